/** Who wrote, as far as the protocol tells: a client's id or session, and a token that came in the message itself. */
export interface Origin {
  readonly sender?: string;
  readonly token?: number;
}

/**
 * A PLC's guard against a deposed controller: it remembers the highest token that it has seen, and takes no write
 * under a lower one. A write that carries none counts under the last that its sender stated.
 */
export class Fence {
  private highest = 0;
  private readonly stated = new Map<string | undefined, number>();

  state(token: number, sender?: string): void {
    if (Number.isFinite(token)) this.stated.set(sender, token);
  }

  judge({ sender, token = this.stated.get(sender) ?? 0 }: Origin): { token: number; isStale: boolean } {
    this.highest = Math.max(this.highest, token);
    return { token, isStale: token < this.highest };
  }
}
