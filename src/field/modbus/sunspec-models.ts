// The points of SunSpec's information models that a site can use, under SunSpec's own names.
import type { RegisterType } from "../../site/points.ts";

export interface ModelPoint {
  /** From the register that holds its model's id. */
  readonly offset: number;
  /** Text has a length in registers instead. */
  readonly type: RegisterType | number;
  /** The name of the point that holds its power of ten. */
  readonly scaleFactor?: string;
  readonly writable?: boolean;
}

export interface Model {
  readonly name: string;
  readonly points?: Readonly<Record<string, ModelPoint>>;
}

const read = (offset: number, type: ModelPoint["type"], scaleFactor?: string): ModelPoint => ({
  offset,
  type,
  scaleFactor,
});
const written = (offset: number, type: RegisterType, scaleFactor?: string): ModelPoint => ({
  offset,
  type,
  scaleFactor,
  writable: true,
});
const factor = (offset: number): ModelPoint => read(offset, "int16");

const INVERTER = {
  W: read(14, "int16", "W_SF"),
  W_SF: factor(15),
  Hz: read(16, "uint16", "Hz_SF"),
  Hz_SF: factor(17),
  VAr: read(20, "int16", "VAr_SF"),
  VAr_SF: factor(21),
  St: read(38, "uint16"),
};
const FLOAT_INVERTER = {
  W: read(22, "float32"),
  Hz: read(24, "float32"),
  VAr: read(28, "float32"),
  St: read(48, "uint16"),
};
const METER = {
  PPV: read(11, "int16", "V_SF"),
  V_SF: factor(15),
  W: read(18, "int16", "W_SF"),
  W_SF: factor(22),
  VAR: read(28, "int16", "VAR_SF"),
  VAR_SF: factor(32),
};
const FLOAT_METER = { PPV: read(18, "float32"), W: read(28, "float32"), VAR: read(44, "float32") };

export const MODELS: Partial<Record<number, Model>> = {
  1: { name: "common", points: { Mn: read(2, 16), Md: read(18, 16), Vr: read(42, 8), SN: read(50, 16) } },
  101: { name: "single-phase inverter", points: INVERTER },
  102: { name: "split-phase inverter", points: INVERTER },
  103: { name: "three-phase inverter", points: INVERTER },
  111: { name: "single-phase inverter, in floats", points: FLOAT_INVERTER },
  112: { name: "split-phase inverter, in floats", points: FLOAT_INVERTER },
  113: { name: "three-phase inverter, in floats", points: FLOAT_INVERTER },
  120: { name: "nameplate", points: { WRtg: read(3, "uint16", "WRtg_SF"), WRtg_SF: factor(4) } },
  121: {
    name: "basic settings",
    points: {
      WMax: written(2, "uint16", "WMax_SF"),
      VArMaxQ1: written(8, "int16", "VArMax_SF"),
      WMax_SF: factor(22),
      VArMax_SF: factor(27),
    },
  },
  122: { name: "extended measurements", points: { WAval: read(31, "uint16", "WAval_SF"), WAval_SF: factor(32) } },
  123: {
    name: "immediate controls",
    points: {
      WMaxLimPct: written(5, "uint16", "WMaxLimPct_SF"),
      WMaxLimPct_RvrtTms: written(7, "uint16"),
      WMaxLim_Ena: written(9, "uint16"),
      VArMaxPct: written(16, "int16", "VArPct_SF"),
      VArPct_Mod: written(21, "uint16"),
      VArPct_Ena: written(22, "uint16"),
      WMaxLimPct_SF: factor(23),
      VArPct_SF: factor(25),
    },
  },
  124: {
    name: "storage",
    points: {
      WChaMax: written(2, "uint16", "WChaMax_SF"),
      StorCtl_Mod: written(5, "uint16"),
      ChaState: read(8, "uint16", "ChaState_SF"),
      ChaSt: read(11, "uint16"),
      OutWRte: written(12, "int16", "InOutWRte_SF"),
      InWRte: written(13, "int16", "InOutWRte_SF"),
      WChaMax_SF: factor(18),
      ChaState_SF: factor(22),
      InOutWRte_SF: factor(25),
    },
  },
  160: { name: "multiple trackers" },
  203: { name: "three-phase meter", points: METER },
  213: { name: "three-phase meter, in floats", points: FLOAT_METER },
  701: {
    name: "DER AC measurement",
    points: {
      St: read(3, "uint16"),
      InvSt: read(4, "uint16"),
      W: read(10, "int16", "W_SF"),
      Var: read(12, "int16", "Var_SF"),
      LLV: read(15, "uint16", "V_SF"),
      Hz: read(17, "uint32", "Hz_SF"),
      V_SF: factor(114),
      Hz_SF: factor(115),
      W_SF: factor(116),
      Var_SF: factor(119),
    },
  },
  702: {
    name: "DER capacity",
    points: {
      WMaxRtg: read(2, "uint16", "W_SF"),
      VarMaxInjRtg: read(8, "uint16", "Var_SF"),
      WMax: written(26, "uint16", "W_SF"),
      W_SF: factor(45),
      Var_SF: factor(48),
    },
  },
  703: { name: "DER enter service", points: { ES: written(2, "uint16") } },
  704: {
    name: "DER AC controls",
    points: {
      WMaxLimPctEna: written(14, "uint16"),
      WMaxLimPct: written(15, "uint16", "WMaxLimPct_SF"),
      WMaxLimPctRvrtTms: written(18, "uint32"),
      WSetEna: written(22, "uint16"),
      WSetMod: written(23, "uint16"),
      WSet: written(24, "int32", "WSet_SF"),
      VarSetEna: written(35, "uint16"),
      VarSetMod: written(36, "uint16"),
      VarSet: written(38, "int32", "VarSet_SF"),
      WMaxLimPct_SF: factor(54),
      WSet_SF: factor(55),
      VarSet_SF: factor(57),
    },
  },
  705: { name: "DER volt-var" },
  706: { name: "DER volt-watt" },
  707: { name: "DER trip at low voltage" },
  708: { name: "DER trip at high voltage" },
  709: { name: "DER trip at low frequency" },
  710: { name: "DER trip at high frequency" },
  711: { name: "DER frequency droop" },
  712: { name: "DER watt-var" },
  713: {
    name: "DER storage capacity",
    points: {
      WHRtg: read(2, "uint16", "WH_SF"),
      SoC: read(4, "uint16", "Pct_SF"),
      SoH: read(5, "uint16", "Pct_SF"),
      Sta: read(6, "uint16"),
      WH_SF: factor(7),
      Pct_SF: factor(8),
    },
  },
  714: { name: "DER DC measurement" },
  715: { name: "DER control" },
  802: {
    name: "battery",
    points: {
      WHRtg: read(3, "uint16", "WHRtg_SF"),
      SoC: read(11, "uint16", "SoC_SF"),
      SoH: read(13, "uint16", "SoH_SF"),
      LocRemCtl: read(17, "uint16"),
      Hb: read(18, "uint16"),
      State: read(22, "uint16"),
      W: read(47, "int16", "W_SF"),
      WHRtg_SF: factor(53),
      SoC_SF: factor(56),
      SoH_SF: factor(58),
      W_SF: factor(63),
    },
  },
  803: { name: "lithium-ion bank" },
  804: { name: "lithium-ion string" },
  805: { name: "lithium-ion module" },
};

/** What a point of each type holds where the device lacks it. A float then holds NaN. */
export const NO_READING: Partial<Record<RegisterType, number>> = {
  int16: -0x8000,
  uint16: 0xffff,
  int32: -0x8000_0000,
  uint32: 0xffff_ffff,
};

/** How browsing names a model, or one of its points. */
export function pathOf({ id, name }: { id: number; name: string }, point?: string): string {
  return point ? `${id} ${name}/${point}` : `${id} ${name}`;
}
