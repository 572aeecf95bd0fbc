// Starts the page.

import { catalogue } from "./api.js";
import { offerDivider } from "./divider.js";
import { complain } from "./notice.js";
import { Playground } from "./playground.js";
import { offerThemes } from "./theme.js";

offerThemes();
offerDivider();
try {
  await new Playground(await catalogue()).start();
} catch (error) {
  complain(error);
}
