import { test } from "./support/fixtures.js";
import { followGuide, GUIDES } from "./support/guide.js";

// npm start would rebuild under the other tests, and take the private server's port. The package check runs it.
test.concurrent.for(GUIDES)("each command in %s prints what it shows", (page, { stage, redis }) =>
  followGuide(stage, page, {
    env: { TAUTLINE_REDIS: redis.url },
    substitutes: { "npm start --": "dist/cli/main.js" },
  }),
);
