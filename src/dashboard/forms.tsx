import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { pathOf, request, token } from "./api.js";

export function ArcForm({ network }: { network: string }): JSX.Element {
  const [outcome, setOutcome] = useState<{ isBad: boolean; text: string }>();
  const submit = async (event: SubmitEvent): Promise<void> => {
    event.preventDefault();
    const { op, from, to, key, cost } = Object.fromEntries(
      new FormData(event.currentTarget as HTMLFormElement, event.submitter),
    );
    const body = JSON.stringify([
      { op, from, to, key, cost: op === "set" ? String(cost).trim().replace("−", "-") : undefined },
    ]);
    try {
      await request(pathOf(network, "events"), {
        method: "POST",
        headers: { "content-type": "application/json" },
        body,
      });
      setOutcome({ isBad: false, text: `Sent: ${op} ${from} → ${to}` });
    } catch (error) {
      setOutcome({ isBad: true, text: (error as Error).message.replace("events[0]: ", "") });
    }
  };
  return (
    <form class="body fields" onSubmit={submit} autocomplete="off">
      <label>
        From <input name="from" required />
      </label>
      <label>
        To <input name="to" required />
      </label>
      <label>
        Cost <input name="cost" placeholder="12.5" />
      </label>
      <label>
        Key <input name="key" placeholder="optional" />
      </label>
      <button type="submit" name="op" value="set" class="primary">
        Set
      </button>
      <button type="submit" name="op" value="delete">
        Delete
      </button>
      <output class={outcome?.isBad ? "bad" : "quiet"}>{outcome?.text}</output>
    </form>
  );
}

export function SignIn(): JSX.Element {
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    token.set(String(new FormData(event.currentTarget as HTMLFormElement).get("token")).trim());
    location.reload();
  };
  return (
    <form class="notice" onSubmit={submit}>
      <h2>Sign in</h2>
      <p>This daemon needs a token: the read token to look, or the write token to change arcs too.</p>
      {token.get() !== null && (
        <p class="bad" role="alert">
          That token was not accepted.
        </p>
      )}
      <label>
        Token <input name="token" type="password" required />
      </label>
      <button type="submit" class="primary">
        Sign in
      </button>
    </form>
  );
}
