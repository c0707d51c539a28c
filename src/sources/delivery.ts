/** A series is read in the controller's own thread, so it must be small enough not to hold up a cycle. */
export const MAX_FORECAST_MEGABYTES = 10;

export const TOO_LARGE = `it is larger than the limit of ${MAX_FORECAST_MEGABYTES} MB`;

/** What a transport hands over. `ageMs` is undefined where it cannot know, as for a retained MQTT message. */
export type Delivery = { readonly bytes: Uint8Array; readonly ageMs: number | undefined } | { readonly error: string };
