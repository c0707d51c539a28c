// A signal's values over some minutes, as bytes. Steady values cost nothing and noisy ones about a byte each.
//
// The first byte is the number of decimals. Then come base-128 tokens: 1 is a missing value, 0 and a count repeats the
// last value, and any other is the change from the last known value in units of the last decimal, zigzagged, plus 2.

const REPEAT = 0;
const MISSING = 1;
const FIRST_CHANGE = 2;
/** Keeps every token an exact integer. */
const MAX_UNITS = 2 ** 50;

export function encode(values: ArrayLike<number>, decimals: number): Uint8Array {
  const bytes = [decimals];
  const put = (token: number): void => {
    for (; token >= 128; token = Math.floor(token / 128)) bytes.push(128 + (token % 128));
    bytes.push(token);
  };
  const scale = 10 ** decimals;
  const unitsAt = (index: number): number | undefined => {
    const units = Math.round(values[index] * scale);
    return Math.abs(units) <= MAX_UNITS ? units : undefined;
  };
  for (let index = 0, known = 0; index < values.length;) {
    const units = unitsAt(index++);
    const change = units === undefined ? 0 : units - known;
    put(units === undefined ? MISSING : FIRST_CHANGE + (change < 0 ? -2 * change - 1 : 2 * change));
    known += change;
    let repeats = 0;
    while (index + repeats < values.length && unitsAt(index + repeats) === units) repeats++;
    if (repeats < 2) continue;
    put(REPEAT);
    put(repeats);
    index += repeats;
  }
  return Uint8Array.from(bytes);
}

export function decode(bytes: Uint8Array, count: number): Float64Array {
  const values = new Float64Array(count).fill(NaN);
  const scale = 10 ** bytes[0];
  let at = 1;
  const take = (): number => {
    let [token, weight] = [0, 1];
    for (; bytes[at] >= 128; weight *= 128) token += (bytes[at++] - 128) * weight;
    return token + bytes[at++] * weight;
  };
  for (let index = 0, known = 0; at < bytes.length;) {
    const token = take();
    if (token === MISSING) index++;
    else if (token === REPEAT) values.fill(values[index - 1], index, (index += take()));
    else {
      const zigzag = token - FIRST_CHANGE;
      known += zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
      values[index++] = known / scale;
    }
  }
  return values;
}
