import { defer, Observable, switchMap } from "rxjs";
import type { MqttSource } from "../site/forecast.ts";
import { type Delivery, MAX_FORECAST_MEGABYTES, TOO_LARGE } from "./delivery.ts";

const RECONNECT_MS = 5000;

export function followTopic({ url, topic, username, passwordEnv }: MqttSource): Observable<Delivery> {
  return defer(() => import("mqtt")).pipe(
    switchMap(
      ({ connect }) =>
        new Observable<Delivery>((subscriber) => {
          const password = passwordEnv && process.env[passwordEnv];
          const client = connect(url, {
            username,
            password,
            reconnectPeriod: RECONNECT_MS,
            reconnectOnConnackError: true,
            resubscribe: false,
          });
          const fail = (error: Error | null): void => {
            if (error) subscriber.next({ error: error.message });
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
  );
}
