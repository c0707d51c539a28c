import { existsSync } from "node:fs";
import { OPCUACertificateManager } from "node-opcua";

/**
 * The library locks its store with a new folder even to check a certificate, and so would refuse every peer on a full
 * disk. Only the making of the key must keep other processes out. After that, taking turns in this one is enough.
 */
export class CertificateStore extends OPCUACertificateManager {
  private lastTurn: Promise<unknown> = Promise.resolve();

  protected override withLock2<T>(action: () => Promise<T>): Promise<T> {
    if (!existsSync(this.privateKey)) return super.withLock2(action);
    const turn = this.lastTurn.then(action, action);
    this.lastTurn = turn;
    return turn;
  }
}
