/** A variable that browsing has found, under the address that a site file takes. */
export interface FoundNode {
  readonly path: string;
  readonly address: string;
  readonly type: string;
  readonly writable: boolean;
  readonly value: number | boolean | string;
  readonly status: string;
}
