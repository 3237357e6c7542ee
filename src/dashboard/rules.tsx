import type { JSX, RenderableProps } from "preact";
import type { Rule } from "../network/outputs.js";
import { counted } from "../network/wording.js";
import { number } from "./format.js";
import { Field, type Fields, Form, send } from "./forms.js";
import { AlertSummary } from "./logs.js";
import { useAnswer, usePage } from "./page.js";

const MOST_SHOWN = 20;

/** A network with rules always shows this line, so that the page does not jump when one fires. */
export function Firing(): JSX.Element | null {
  const { summary, amend } = usePage();
  const rules =
    useAnswer(summary, "rules", summary.firing > 0 && { firingLimit: String(MOST_SHOWN) }).data?.rules ?? [];
  if (summary.rules === 0) return null;
  const firing = rules.flatMap((rule): Rule["firing"][number][] => rule.firing);
  const total = rules.reduce((sum, { firingTotal = 0 }) => sum + firingTotal, 0);
  return (
    <section class={firing.length > 0 ? "rules strip bar alarm" : "rules strip bar"} aria-label="Rules">
      <h2>
        {firing.length > 0 ? `${number(total)} firing` : `${counted(summary.rules, "rule")}, none firing`}
      </h2>
      {summary.incomplete > 0 && (
        <p class="bad">{counted(summary.incomplete, "rule")} cannot see everything</p>
      )}
      {firing.slice(0, MOST_SHOWN).map((news) => (
        <button
          type="button"
          key={`${news.rule} ${"cycle" in news ? news.cycle.id : "stop" in news && news.stop}`}
          onClick={() =>
            amend(
              "cycle" in news
                ? { through: news.cycle.arcs[0].from }
                : "stop" in news
                  ? { from: news.rule, node: news.stop }
                  : { from: news.from, node: news.to },
            )
          }
        >
          <AlertSummary data={news} />
        </button>
      ))}
    </section>
  );
}

interface Props {
  title: string;
  suggestedId: string;
  /** All of the rule but its id. */
  termsOf(fields: Fields): object;
}

export function RuleForm({ title, suggestedId, termsOf, children }: RenderableProps<Props>): JSX.Element {
  const { summary } = usePage();
  const submit = async (fields: Fields): Promise<string> => {
    const id = fields.id || suggestedId;
    await send(summary.name, { id, ...termsOf(fields) });
    return `Sent the rule ${id}.`;
  };
  return (
    <details>
      <summary>{title}</summary>
      <Form actions={{ make: "Make the rule" }} onSubmit={submit}>
        <Field label="Rule's name" name="id" placeholder={suggestedId} />
        {children}
      </Form>
    </details>
  );
}
