import { catchError, defer, Observable, of, switchMap } from "rxjs";
import { messageOf } from "../base/errors.ts";
import { adviceOn, clientOptions } from "../field/mqtt-options.ts";
import type { MqttSource } from "../site/forecast.ts";
import { type Delivery, MAX_FORECAST_MEGABYTES, TOO_LARGE } from "./delivery.ts";

const RECONNECT_MS = 5000;

export function followTopic(source: MqttSource, folder: string): Observable<Delivery> {
  const { url, topic } = source;
  return defer(() => import("mqtt")).pipe(
    switchMap(
      ({ connect }) =>
        new Observable<Delivery>((subscriber) => {
          const client = connect(url, {
            ...clientOptions(source, folder),
            reconnectPeriod: RECONNECT_MS,
            reconnectOnConnackError: true,
            resubscribe: false,
          });
          const fail = (error: Error | null): void => {
            if (error) subscriber.next({ error: adviceOn(error) });
          };
          client.on("error", fail);
          client.on("connect", () => client.subscribe(topic, { qos: 1 }, fail));
          client.on("message", (_, bytes, { retain }) => {
            const fits = bytes.length <= MAX_FORECAST_MEGABYTES * 1e6;
            subscriber.next(fits ? { bytes, ageMs: retain ? undefined : 0 } : { error: TOO_LARGE });
          });
          return () => client.end(true);
        }),
    ),
    // A missing password or certificate; the controller goes on without this source.
    catchError((error: unknown) => of({ error: messageOf(error) })),
  );
}
