/** Alerts as Slack shows them: a line to each, and as many lines to a message as fit. */
import { formatDecimal } from "../events/decimal.js";
import { printable } from "../events/printable.js";
import { formatGain, formatRate } from "../events/rate.js";
import { type Alert, type Arc, isCycleAlert } from "../network/outputs.js";

/** Slack splits a longer message, and cuts off a much longer one. */
const MESSAGE_CHARACTERS = 4000;
/** Leaves room in a message for the line's heading and its gain. */
const DETAIL_CHARACTERS = 3500;
const LEGS_SHOWN = 12;
const MARKUP = /[*_~`]/;

export class SlackMessage {
  private text = "";

  /** False if there is no room for it. The first always fits. */
  add(alert: Alert & { network: string }): boolean {
    const line = `[${alert.network}] ${alert.type}: ${detailOf(alert)}`;
    const longer = this.text === "" ? line : `${this.text}\n${line}`;
    if (longer.length > MESSAGE_CHARACTERS) return false;
    this.text = longer;
    return true;
  }

  /** Slack's markup has no escape, so it is switched off where a name could be taken for it. */
  get body(): object {
    return { text: this.text, ...(MARKUP.test(this.text) && { mrkdwn: false }) };
  }
}

function detailOf(alert: Alert): string {
  if (!isCycleAlert(alert)) return escaped(alert.data.message);
  const { arcs, cost, gain } = alert.data;
  const stops = [
    arcs[0].from,
    ...arcs.slice(0, LEGS_SHOWN).map(stopOf),
    ...(arcs.length > LEGS_SHOWN ? ["…"] : []),
  ];
  const worth = gain === undefined ? `cost ${formatDecimal(cost)}` : `gain ${formatGain(gain)}`;
  return `negative cycle ${escaped(stops.join(" → "))}, ${worth}`;
}

/** Where a leg ends, with its venue and its price. */
function stopOf({ to, key, cost, rate }: Arc): string {
  if (key === "" && rate === undefined) return to;
  const price = rate === undefined ? formatDecimal(cost) : formatRate(rate);
  return `${to} (${key === "" ? "" : `${key} `}at ${price})`;
}

function escaped(text: string): string {
  const whole = printable(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  if (whole.length <= DETAIL_CHARACTERS) return whole;
  return `${whole.slice(0, DETAIL_CHARACTERS).replace(/&\w*$/, "").toWellFormed()}…`;
}
