/** Relative, so that the page works under a proxy's path too. */
export const API = "api/v1";
const PATIENCE_MS = 20_000;

class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export async function call<T>(path: string, method = "GET", body?: object): Promise<T> {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), PATIENCE_MS);
  const json = body && { headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  try {
    const response = await fetch(`${API}/${path}`, { method, signal: abort.signal, ...json });
    const answer = (await response.json()) as T & { message: string };
    if (!response.ok) throw new ApiError(response.status, answer.message);
    return answer;
  } catch (error) {
    if (error instanceof ApiError) throw error;
    throw new ApiError(0, "The controller did not answer. Check the journal before you try again.");
  } finally {
    clearTimeout(timer);
  }
}

export function trendQuery(keys: readonly string[], fromMs: number, toMs: number): URLSearchParams {
  const span = Object.entries({ from: String(Math.floor(fromMs)), to: String(Math.ceil(toMs)) });
  return new URLSearchParams([...keys.map((key) => ["signal", key]), ...span]);
}
