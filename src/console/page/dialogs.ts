import { messageOf } from "../../base/errors.ts";
import type { SessionJson } from "../shapes.ts";
import { call } from "./api.ts";
import { button, type Child, h } from "./dom.ts";

const NOTICE_MS = 6000;
let noticeTimer: number | undefined;

export function notify(message: string): void {
  const notice = document.getElementById("notice")!;
  notice.textContent = message;
  clearTimeout(noticeTimer);
  noticeTimer = window.setTimeout(() => (notice.textContent = ""), Math.max(NOTICE_MS, 80 * message.length));
}

export const field = (label: string, control: HTMLElement): HTMLElement => h("label.field", h("span", label), control);

/** A form that shows why `submit` failed, and stays for another try. */
function formOf(body: Child[], label: string, submit: () => Promise<void>, cancel?: () => void): HTMLFormElement {
  const failure = h("p.failure", { role: "alert" });
  const confirm = h("button.primary", label);
  const onsubmit = (event: Event): void => {
    event.preventDefault();
    if (confirm.ariaDisabled) return;
    [confirm.ariaDisabled, failure.textContent] = ["true", ""];
    submit()
      .catch((error: unknown) => (failure.textContent = messageOf(error)))
      .finally(() => (confirm.ariaDisabled = null));
  };
  return h("form", { onsubmit }, ...body, failure, h("div.buttons", cancel && button("Cancel", cancel), confirm));
}

/** Resolves with whether it was carried through. */
export function ask(title: string, body: Child[], label: string, submit: () => Promise<void>): Promise<boolean> {
  const dialog = h("dialog", { "aria-label": title }, h("h2", title));
  dialog.append(
    formOf(
      body,
      label,
      () => submit().then(() => dialog.close("done")),
      () => dialog.close(),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "done");
    }),
  );
}

export async function logIn(name: string, password: string): Promise<SessionJson> {
  const session = await call<SessionJson>("session", "POST", { name, password });
  window.dispatchEvent(new Event("session"));
  return session;
}

function loginParts({ login }: SessionJson): [body: Child[], submit: () => Promise<SessionJson>] {
  const name = h("input", { autocomplete: "username", autocapitalize: "off", required: true });
  const password = h("input", { type: "password", autocomplete: "current-password", required: true });
  const body =
    login === "key"
      ? [
          h(
            "p",
            "This site has no users yet. To act, open the link that the daemon printed at its start, or paste the contents of the file operator.key in the site's data folder.",
          ),
          field("Operator key", password),
        ]
      : [field("Name", name), field("Password", password)];
  return [body, () => logIn(name.value, password.value)];
}

export async function askLogin(session: SessionJson): Promise<SessionJson> {
  const [body, submit] = loginParts(session);
  await ask("Log in", body, "Log in", async () => void (session = await submit()));
  return session;
}

export function loginScreen(session: SessionJson): HTMLElement {
  const [body, submit] = loginParts(session);
  return h(
    "main.login",
    h("h1", "rep2h"),
    formOf(body, "Log in", async () => void (await submit())),
  );
}
