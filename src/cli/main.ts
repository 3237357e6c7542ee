#!/usr/bin/env node
import { openBundle } from "./bundle.js";

await openBundle().commands.run();
