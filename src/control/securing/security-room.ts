import { smoothed } from "../../base/numbers.ts";
import { MARGIN, MEMORY_SECONDS, SECURITY } from "../tuning.ts";

/**
 * Where no intertrips cover a loss, the base point must move. Plan, dispatch and regulator then keep more of the
 * converters free, until the loss is covered. The room is given back slowly, and at once if even the most did not help.
 */
export class SecurityRoom {
  /** As a share of the balancing group's rating. */
  share = 0;
  private isFutile = false;

  update(isCovered: boolean, seconds: number): void {
    if (isCovered) {
      this.isFutile = false;
      this.share = smoothed(this.share, 0, seconds, MEMORY_SECONDS.spell);
    } else if (!this.isFutile) {
      this.share += SECURITY.roomPerSecond * seconds;
      this.isFutile = this.share > 2 * MARGIN.mostVarShare;
      if (this.isFutile) this.share = 0;
    }
  }
}
