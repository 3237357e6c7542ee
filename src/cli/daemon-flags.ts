import { availableParallelism } from "node:os";
import type { Option } from "commander";
import { flag, grouped, precision, redis, repeatable, whole } from "./flags.js";

/** A timer cannot wait longer than about 24 days. */
const LONGEST_PERIOD_SECONDS = 2_000_000;
/** Each may keep a copy of a network, so even a large machine starts few unasked. */
const QUESTION_THREADS = availableParallelism() > 4 ? 4 : 2;

export const workerFlags = (): Option[] => [
  flag("--log-level <level>", "the least that is logged")
    .choices(["debug", "info", "warn", "error", "silent"])
    .default("info"),
  flag("--log-format <format>", "(default: pretty on a terminal, else json)").choices(["json", "pretty"]),
  whole("--concurrency <jobs>", "audits and matrix shares to run at once", 1, 256).default(1),
  ...redis(),
  ...grouped("Webhooks", [
    repeatable("--webhook <url>", "send every alert here", /\s+|,(?=https?:)/),
    flag("--webhook-secret <secret>", "signs them, as Standard Webhooks; safer in the environment"),
    repeatable("--webhook-type <type>", "send only alerts of this type", /[\s,]+/),
    repeatable("--webhook-rule <id>", "send only this rule's alerts, and notices that some were lost", /,/),
    flag("--webhook-format <format>", "the body").choices(["json", "slack"]).default("json"),
    whole("--webhook-timeout <ms>", "for one attempt", 1, 600_000).default(10_000),
    whole("--webhook-attempts <count>", "before a delivery is listed as failed", 1, 1000).default(20),
    whole("--webhook-concurrency <count>", "requests to one webhook at once", 1, 256).default(1),
    whole("--webhook-backlog <count>", "deliveries that may wait for one webhook", 1).default(10_000),
  ]),
];

export const daemonFlags = (): Option[] => [
  precision("decimal places of the networks it creates (default: 6)"),
  whole("--lease <ms>", "how long a dead holder keeps a network", 200, 3_600_000).default(3000),
  whole("--standby-arcs <count>", "the most arcs to keep in copies of networks that others hold", 0).default(
    10_000_000,
  ),
  whole("--wait-replicas <count>", "replicas that must confirm each commit", 0).default(0),
  whole("--audit-every <seconds>", "between audits; 0 for none", 0, LONGEST_PERIOD_SECONDS).default(86_400),
  flag("--skip-jobs", "leave all jobs to tautline worker"),
  ...grouped("HTTP", [
    whole("--port <port>", "0 picks a free one", 0, 65_535).default(7411),
    flag("--host <address>", "any but loopback needs a token").default("127.0.0.1"),
    flag("--read-token <token>", "lets its bearer read; safer in the environment"),
    flag("--write-token <token>", "lets its bearer read and post events"),
    flag("--allow-anonymous", "serve another --host with no token"),
    repeatable("--allow-host <name>", "with no token, also answer to this name", /[\s,]+/),
    repeatable("--cors-origin <origin>", "let this site's pages call the API", /[\s,]+/),
    whole("--question-threads <count>", "long questions to answer at once, beside updates", 0, 256).default(
      QUESTION_THREADS,
    ),
    flag("--advertise-url <url>", "where other daemons send requests for this one's networks"),
  ]),
  ...grouped("Retention", [
    whole("--retain-events <entries>", "entries already read; unread ones are never trimmed", 1).default(
      100_000,
    ),
    whole("--retain-changes <entries>", "of changes", 1).default(100_000),
    whole("--retain-alerts <entries>", "of alerts", 1).default(100_000),
    whole("--retain-rejected <entries>", "of rejected", 1).default(10_000),
    whole("--retain-bytes <bytes>", "of any one stream, roughly", 1).default(512 * 2 ** 20),
  ]),
  ...workerFlags(),
];
