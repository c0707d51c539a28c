// Every number that the control is tuned by, in the order of the cycle. All are assumed, or tuned on the simulators.
// Relay settings and device timings are not here: they are the plant's, and come from its file.
// A "group share" is of the balancing group's rating, and a "plant share" of all units' full load.

/** Time constants of the filters, s. Each quantity takes the one that suits how fast it truly changes. */
export const MEMORY_SECONDS = {
  /** Meter noise is new each second. */
  noise: 4,
  /** Longer than a device takes to follow, and shorter than a gust. */
  settling: 15,
  /** A gust has passed within this. */
  gust: 30,
  /** Long enough to average a meter's noise away, so that a model can be fitted. */
  block: 60,
  /** A meter's offset, or a stack's. */
  offset: 120,
  /** How gusty the weather is. */
  gustiness: 300,
  /** How far the readings stray. It spans a few large gusts. */
  spread: 450,
  /** A calm, or a diaphragm's state, lasts about this long. */
  spell: 1200,
  /** The quality of the forecast, and a line's impedance. */
  hours: 3 * 3600,
};

export const METER = {
  /** Noise, and fixed error, as shares of a device's rating. Both are usual for a class 0.5 meter and its transformers. */
  noiseShare: 0.01,
  errorShare: 0.005,
  /** A device that is further than this from its setpoint is not following it: a share of its rating, and p.u. */
  followShare: 0.06,
  followPu: 0.006,
  /** A voltage meter within the first of the rest is outvoted by them, and one beyond the second is broken; p.u. */
  outvotedPu: 0.005,
  brokenPu: 0.02,
  /** A bus under this is dead, p.u. */
  livePu: 0.5,
  /** A generator's estimate of its available power is corrected by no more than this factor, either way. */
  estimateFactor: 1.4,
};

export const TRUST = {
  /** A tag in the wrong unit lands in range now and then, so a wild value counts for this many sane ones. */
  perWildValue: 4,
  /** One or two wild values are a glitch. At this count the tag is no longer used. */
  distrustAt: 10,
  /** Cycles of evidence, after which a silent tag is stale and a reversed one is convicted. */
  evidenceCycles: 3,
};

/** What a line's fit expects, as one sigma: its impedance off its file's; two meters apart, p.u.; a block's noise, p.u. */
export const LINE_FIT = { impedanceShare: 0.03, metersPu: 0.002, blockPu: 0.00015 };

/** A line or a stack that is further than this share from its file has a fault, which calibration must not hide. */
export const MOST_CALIBRATED_SHARE = 0.2;

export const LOOP_DELAY = {
  /** Until it has been measured, the loop is taken to be an ordinary one, and allowed to be a slow one; s. */
  likelySeconds: 2,
  mostSeconds: 8,
  /** The longest that is looked for, s. */
  longestSeconds: 30,
  /** A move of this share of a unit's most current stands clear of its meter's noise. */
  tellingShare: 0.08,
  /** The share of the commanded moves that must have shown in the readings. */
  matchShare: 0.8,
  /** The most of an error that one cycle corrects. Any more would overshoot, since devices lag by a cycle too. */
  mostGain: 0.6,
};

export const MARGIN = {
  /** Sigmas of the residuals that are kept free in the converters. Overloads of seconds are borne, so these are few. */
  sigmas: 2,
  /** Voltage limits allow no such excess, so their margin has more. */
  voltageSigmas: 3.2,
  /** Where gusts are rare, sigma is small and the odd one is not. So it has these sigmas more, up to this many p.u. */
  rareSigmas: 1.5,
  rarePu: 0.0015,
  /** The least margins, which cover the controller's own moves: a group share for each √s of reaction time, and p.u. */
  leastPowerShare: 0.06,
  leastPu: 0.0007,
  /** The most, so that a trip leaves some room to work in: group shares, and a share of the band of voltage. */
  mostPowerShare: 0.6,
  mostVarShare: 0.4,
  mostBandShare: 0.2,
  /**
   * Power limits stop a gust from raising generation, but nothing stops a lull from lowering it. Voltage errors are
   * therefore lopsided, and a share of the margin moves to the upper limit if they lean that way: so much for each
   * unit of skew.
   */
  leanPerSkew: 3,
  mostLean: 0.75,
  /** Where it costs little, voltages keep this much further from their limits, for what no margin foresees; p.u. */
  comfortPu: 0.012,
  /** The regulator keeps this share of the margins that the dispatch does, so that it lets a base point stand. */
  regulatorShare: 0.85,
};

export const LULL = {
  /** A fall of the weather within the reaction time must fit the converters: so many sigmas, their limits... */
  limitSigmas: 2.3,
  /** ...and so many, their highest overload stage. Gusts have heavy tails, so these are more than a bell curve needs. */
  tripSigmas: 5.3,
  /** Loads that answer to frequency count as at most this multiple of the batteries' own room. They need a second. */
  mostResponseGain: 1,
  /** The ceiling on generation moves by these group shares a second; where the reserve is small, it rises faster. */
  fallPerSecond: 0.3,
  risePerSecond: 0.06,
};

export const PURITY = {
  /** A unit is kept where its oxygen settles at this share of the trip. */
  aimShare: 0.9,
  /** Crossover over the plant file's: the spread between new diaphragms, and an aged one whose analyser is lost. */
  unmeasuredFactor: 1.2,
  lostFactor: 1.7,
  /** Until a worse crossover has been learnt, each percent that the reading is past the aim raises the current so many. */
  pressing: 8,
};

export const RESERVE = {
  /** The most of the batteries' power, and of their usable energy, that reserves may take from production. */
  mostShare: 1 / 3,
  /** Beyond this share of the capacity a reserve is a precaution, and is not worth stopping a unit for. */
  firmShare: 0.12,
  /**
   * A horizon's end hides the start that an idle unit will need one day. This share of a start's price is therefore
   * charged on idling, which keeps units in standby through a lull of hours.
   */
  idlingShare: 0.6,
  /** To spare the stacks, K/h. */
  coolDownKPerHour: 10,
};

export const STOCK = {
  /** The chance that a lull follows a horizon that ends in middling weather, and how fast more wind lowers it. */
  lullChance: 0.4,
  lullFalloff: 0.5,
  /** The mean time for which such a lull leaves the least flows to the tank, h. */
  lullHours: 24,
  /** The stock's worth is stated in so many bands. */
  bands: 8,
  /** A forecast's edges are low, or high, in every step at once. Errors do not last so long, so this share counts. */
  lastingShare: 0.7,
  /** Losses, and units on standby, drain the batteries by this factor more than the least flows do. */
  drainFactor: 1.2,
  /** A ramp down may use this share of the way from a store's lower limit to its relay's setting. */
  intoFloorShare: 0.5,
  /** This share of the batteries is kept above what a ramp down needs, so that units can ride through a lull on it. */
  ridingShare: 0.1,
};

/** The part of a plan that is all but certain to be carried out, h. Hedges and early starts look this far. */
export const NEAR_HOURS = 3;

/** Plant shares by which the weather differs from what was counted on. */
export const WEATHER = {
  /** Less than this is not worth a word, or a solve. */
  notableShare: 0.02,
  /** Within this, the answer is the same. */
  sameShare: 0.06,
  /** Beyond this, the base point is out of date, and vars that a plan found short are not. */
  changedShare: 0.2,
  /** Beyond this, or as far off in charge, the dispatch no longer does as well as a new plan would. */
  farShare: 0.3,
};

export const DISPATCH = {
  /** The least time since the last one, s: for a changed plant, for changed weather, as a rule, and if nothing moves. */
  eventSeconds: 4,
  weatherSeconds: 15,
  routineSeconds: 60,
  stillSeconds: 240,
  /** Its step, in which no limit of heat or stock may be reached; and the age at which its answer is dropped; s. */
  horizonSeconds: 300,
  /** One more unit is tried this often, s. Each trial costs a solve. */
  trialSeconds: 90,
  /** The share of the running units that a trial of fewer stops. */
  fewerShare: 0.05,
  /** A change of state or step must pay for itself in this time, h: about as long as the weather holds. */
  paybackHours: 0.5,
  /** The least gain for which a tap moves, as a share of a unit's earnings: about half of what a step can win. */
  tapGainShare: 0.02,
  /** A battery off its trajectory is steered back with this time constant, h: the time between plans. */
  steerHours: 1,
  /** Its power tapers off towards a limit of charge with this one, h: a few dispatches. */
  taperHours: 0.05,
  /** The share of its converter that a grid-forming battery is ever asked for. The rest is for its meters' error. */
  converterShare: 0.95,
};

/** With this much room, by which its load could grow, no limit of the network is about to bind. */
export const AMPLE_NETWORK_ROOM = 0.12;

export const SEQUENCE = {
  /** A unit may join once there has been power for it, and this share more, for this many seconds. */
  spareShare: 0.1,
  spareSeconds: 20,
  /** Changes come no closer than this, s, and each brings no more than this group share, so that one settles first. */
  gapSeconds: 8,
  changeShare: 0.5,
  /** A surplus that has lasted this long, s, starts a unit that it would pay for in this many hours. */
  surplusSeconds: 120,
  startPaybackHours: 1.5,
  /** Once the warm units carry this share of their rating, a start that the plan has soon is brought forward. */
  busyShare: 0.7,
  /** Without a plan, a unit waits this long in standby, h: through a night. */
  unplannedWaitHours: 8,
  /** A tap that has come down does not go up again for this long, s. It outlasts the gusts, so taps do not hunt. */
  tapHoldSeconds: 900,
  /** A tap's allowance of moves up in a day. With the moves back, and a saved run of ten, that is 100 for its contacts. */
  tapRisesPerDay: 40,
};

export const REGULATOR = {
  /** Generators follow their limits seconds late, so load and generation move by these group shares a second. */
  risePerSecond: 0.4,
  fallPerSecond: 0.25,
  /** Devices take a step at their own pace, so a long cycle's move is no more than these group shares. */
  mostRiseShare: 0.7,
  mostFallShare: 0.9,
  /** The share of the network's room that one round takes up or gives back. Its response is not linear. */
  gain: 0.3,
  /** It stops after so many rounds, or once the balance closes to this group share. */
  mostRounds: 6,
  settledShare: 0.004,
  /** Under this plant share of load, the network's room is counted as if there were that much. */
  lightLoadShare: 0.2,
  /** Branches take minutes to heat, which is the dispatch's pace. Only beyond this loading does the regulator act. */
  branchLoading: 1.03,
  /** While there is wind to spare, generation stays this many swings under what there is, so that a lull costs nothing. */
  sparedSwings: 3,
  /** Gusts are at their worst once their swing reaches this group share; and a loop slower than this cannot answer them, s. */
  gustyShare: 0.3,
  quickLoopSeconds: 4.5,
  /** A calm generator is given room as if it gave this share of its rating, so that it can show that it has woken. */
  wakingShare: 0.1,
  /** A unit has arrived at this share of its least current. Until then the batteries charge at this group share at most. */
  arrivedShare: 0.8,
  arrivingChargeShare: 0.3,
  /** How near its ceiling a rectifier is asked to run. At the ceiling it gives less than it is told. */
  ceilingShare: 0.999,
};

export const VOLTAGE = {
  /** The share of an error that one cycle removes. The converter follows with a lag of about a cycle. */
  gain: 0.4,
  /** The fastest that the level is moved by choice, p.u. a second. Rectifiers' vars move with it. */
  pacePuPerSecond: 0.002,
  /** For each unit of room in the network, the level may rise this much in a cycle, and the margins widen by it; p.u. */
  puPerRoom: 0.055,
  /** The level sags by this for each group rating of vars that is short, and at most this far; p.u. */
  sagPu: 0.015,
  mostSagPu: 0.04,
  /** Keeps the sweeps finite when the readings describe a plant that cannot be: p.u. either side of 1. */
  sanePu: 0.3,
};

export const SECURITY = {
  /** The table is worked out this often, s; and for a plant that takes none, only as often as a person looks. */
  periodSeconds: 2,
  unarmedPeriodSeconds: 30,
  /** So many losses are always studied in one cycle. A larger plant spreads them over the period. */
  lossesAtOnce: 40,
  /** A table holds for so many periods and this long besides, s, so that one or two late messages do not void it. */
  validPeriods: 3,
  validSeconds: 6,
  /** A row leaves room for so many sigmas of the plant's movement until the next; and for this group share at most. */
  sigmas: 2.5,
  mostWeatherShare: 0.5,
  /** What the analysis may be wrong by, as a group share: a few percent of each line, droop and rectifier. */
  errorShare: 0.08,
  /** The table stands while the plant has moved by less than this share of that error. */
  stillShare: 0.5,
  /** While a loss is not covered, the converters are kept freer by this group share more each second. */
  roomPerSecond: 0.01,
};

export const GUARD = {
  /** The fastest that anyone may move a grid-forming voltage, p.u. a second. */
  voltagePuPerSecond: 0.02,
  /** A stack is stopped this share of the way from its highest temperature to its trip. */
  heatShare: 0.8,
  /** A setpoint stays until it is out by this share of its rating, or this many p.u., so that noise moves nothing. */
  steadyShare: 0.002,
  steadyPu: 0.0003,
  /** A change under this share of the rating is not worth a write. */
  writeShare: 0.0005,
};

/** A link, a device or a cause that has flickered gets this long to settle, s. */
export const SETTLE_SECONDS = 10;

/** A device that has ignored this many retries is left alone for a rest, s, and then tried for a trial, s. */
export const READ_BACK = { retries: 3, restSeconds: 120, trialSeconds: 90 };

/** A solver that gives no answer, or a plan after an event, waits this long, s. */
export const PATIENCE_SECONDS = 30;

/** How long a condition lasts before it is an alarm, s: one that harms within a minute, and one that can wait. */
export const ALARM_SECONDS = { urgent: 5, slow: 60 };

/** The frequency is an alarm once it stays this share off nominal: more than gusts, and half of a usual droop. */
export const ALARM_FREQUENCY_SHARE = 0.01;

/** How far past a limit is more than a controller at work on it, and meter noise. */
export const ALARM_MARGIN = { voltagePu: 0.003, soc: 0.02, temperatureC: 2, share: 0.05 };

/** With less than this left, h, an operator must act: for the fixed loads, and for an offtake, which is slower. */
export const ENDURANCE_HOURS = { loads: 2, offtake: 6 };

/** The longest loop that the controller is tested with, and a second more; s. */
export const BEARABLE_DELAY_SECONDS = 6;
