// The page shows one design, or a study from which the reader opens one.

import { openDesign } from "report/design.js";
import { page } from "report/packing.js";
import { showStudy } from "report/study.js";

if (page.study) showStudy(page.study);
else openDesign(page.design);
