import { type JSX, render } from "preact";
import type { ListedNetwork } from "../redis/state/summary.js";
import { useChoice } from "./address.js";
import { pathOf, token } from "./api.js";
import { SignIn } from "./forms.js";
import { Picker } from "./names.js";
import { NetworkPage } from "./network-page.js";
import { useFeed } from "./use-feed.js";
import { useQuery } from "./use-query.js";
import { Vitals } from "./vitals.js";

function App(): JSX.Element {
  const [choice, choose] = useChoice();
  const { data, error } = useQuery<{ networks: ListedNetwork[] }>("v1/networks");
  const networks = data?.networks ?? [];
  const named = networks.find(({ name }) => name === choice.network);
  const listed = named ?? likeliest(networks);
  const summary = listed !== undefined && "cursor" in listed ? listed : undefined;
  const network = summary?.name;
  const held = useQuery<{ sources: string[] }>(
    network && pathOf(network, "sources"),
    `${summary?.cursor} ${summary?.holder?.daemon}`,
  );
  const sources = held.data?.sources ?? [];
  const source = sources.find((name) => name === choice.source) ?? sources.at(0);
  const distances = useFeed(network ?? "", source);

  const failure = error ?? held.error;
  const isSignedOut = error?.status === 401;
  const isLive = summary !== undefined && failure === undefined && (source === undefined || distances.isLive);

  return (
    <>
      <header class="top">
        <h1>
          <img src="icon.svg" alt="" /> tautline
        </h1>
        {summary === undefined || isSignedOut ? (
          <p class="vitals" />
        ) : (
          <Vitals key={network} summary={summary} />
        )}
        <Picker
          label="Network"
          value={listed?.name}
          options={networks.map(({ name }) => name)}
          onPick={(name) => choose({ network: name })}
        />
        {!isSignedOut && (
          <output class={isLive ? "state live" : "state"}>
            {isLive ? "Live" : failure ? "Disconnected" : "Connecting"}
          </output>
        )}
        {token.get() !== null && !isSignedOut && (
          <button type="button" onClick={signOut}>
            Sign out
          </button>
        )}
      </header>
      {failure !== undefined && !isSignedOut && (
        <p class="banner" role="alert">
          Not live: {failure.message}. Trying again.
        </p>
      )}
      {listed !== undefined && choice.network !== undefined && named === undefined && (
        <p class="banner">
          There is no network {choice.network}, so this is {listed.name}.
        </p>
      )}
      {isSignedOut && <SignIn />}
      {listed !== undefined && "problem" in listed && <p class="notice bad">{listed.problem}</p>}
      {data?.networks.length === 0 && (
        <p class="notice">
          There is no network yet. Make one with <code>tautline create NAME</code>
        </p>
      )}
      {summary !== undefined && !isSignedOut && (
        <NetworkPage
          key={network}
          {...{ summary, sources, source, distances, choice }}
          amend={(changes) => choose((present) => ({ ...present, network, source, ...changes }))}
        />
      )}
    </>
  );
}

function likeliest(networks: readonly ListedNetwork[]): ListedNetwork | undefined {
  const filled = networks.filter((network) => "arcs" in network && network.arcs > 0);
  const candidates = filled.length > 0 ? filled : networks;
  return candidates.find(({ name }) => name === "default") ?? candidates.at(0);
}

function signOut(): void {
  token.clear();
  location.reload();
}

render(<App />, document.getElementById("app") as HTMLElement);
