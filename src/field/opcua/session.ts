import { AttributeIds, VariableIds } from "node-opcua";
import type { Point } from "../../site/points.ts";
import type { Output } from "../../site/tag-values.ts";
import type { Probe, Session, SessionParts } from "../session.ts";
import { Connection } from "./connection.ts";
import { Targets } from "./targets.ts";
import { Watch } from "./watch.ts";

export class OpcUaSession implements Session {
  readonly acknowledges = true;

  private readonly connection: Connection;
  private readonly targets: Targets;
  private readonly watch: Watch;

  constructor(private readonly parts: SessionParts) {
    this.connection = new Connection(parts);
    this.targets = new Targets(parts.writes, this.connection);
    this.watch = new Watch(parts, this.connection);
  }

  get pace(): Session["pace"] {
    return this.watch.pace;
  }

  async open(): Promise<void> {
    await this.connection.open();
    await this.targets.inspect();
    await this.watch.start();
  }

  write(outputs: readonly Output[]): Promise<(string | undefined)[]> {
    return this.targets.write(outputs);
  }

  capacityOf(point: Point): ReturnType<Session["capacityOf"]> {
    return this.targets.capacityOf(point);
  }

  async askAgain(points: readonly Point[]): Promise<void> {
    if (points.length === 0 && this.targets.isComplete) return;
    const before = this.connection.namespaces;
    await this.connection.readNamespaces();
    // An index that now means another namespace would put every node id in doubt.
    if (before.some((uri, at) => uri !== this.connection.namespaces[at]))
      throw new Error("the server's namespaces have changed");
    await this.targets.inspect();
    await this.watch.renew(points);
  }

  async probe(): Promise<Probe> {
    const startMs = performance.now();
    const [time] = await this.connection.read([
      { nodeId: `i=${VariableIds.Server_ServerStatus_CurrentTime}`, attributeId: AttributeIds.Value },
    ]);
    const roundTripMs = performance.now() - startMs;
    const shown: unknown = "fault" in time ? undefined : time.value.value;
    const serverAheadMs =
      shown instanceof Date ? shown.getTime() - this.parts.clock.epochMs() + roundTripMs / 2 : undefined;
    // A gateway's own clock may be right while the PLC's behind it is not.
    const [clockAheadMs] = [serverAheadMs ?? [], this.watch.clockAheadMs ?? []]
      .flat()
      .sort((a, b) => Math.abs(b) - Math.abs(a));
    return { roundTripMs, clockAheadMs };
  }

  close(): Promise<void> {
    return this.connection.close();
  }
}
