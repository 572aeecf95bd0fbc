// Starts the page.

import { catalogue } from "./api.js";
import { notify } from "./notice.js";
import { Playground } from "./playground.js";
import { offerThemes } from "./theme.js";

offerThemes();
try {
  await new Playground(await catalogue()).start();
} catch (error) {
  notify(error instanceof Error ? error.message : String(error));
}
