// Readers walk what they have parsed by recursion, so depth is limited before anything is parsed.
import { InputError } from "./errors.ts";

/** No file that a person or a service writes comes near it. */
export const MOST_LEVELS = 100;

export function tooDeep(place: string): InputError {
  return new InputError(`${place}: it is nested more than ${MOST_LEVELS} levels deep`);
}

export function refuseDeepJson(text: string, file: string): void {
  let depth = 0;
  let line = 1;
  let isInString = false;
  for (let at = 0; at < text.length; at++) {
    const char = text[at];
    if (char === "\n") line++;
    else if (char === '"') isInString = !isInString;
    else if (isInString) at += Number(char === "\\");
    else if (char === "]" || char === "}") depth--;
    else if ((char === "[" || char === "{") && ++depth > MOST_LEVELS) throw tooDeep(`${file}:${line}`);
  }
}
