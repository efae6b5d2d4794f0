// The picture of the antenna, with its ports and the current of the chosen feed.

import { follow } from "report/charts.js";
import { heldRow, surfaceCurrent } from "report/currents.js";
import { drawFlat } from "report/flat.js";
import {
  currentArrows,
  DEPTH,
  facesOf,
  fullScale,
  levelOf,
  outlineOf,
  SCALE,
} from "report/scene.js";
import { drawSolid, hasWebGl } from "report/solid.js";
import { byId, hertz, keepIf, number, setText } from "report/text.js";

const [ZOOM_STEP, LEAST_ZOOM, MOST_ZOOM] = [1.5, 0.4, 30];

export function showShape(state) {
  const { shape, currents } = state.design;
  shape.faces = facesOf(shape);
  shape.outline = outlineOf(shape, shape.faces);
  const isSolid = hasWebGl();
  keepIf("webgl", isSolid);
  keepIf("ground", shape.ground !== null);
  setText("shape-size", shape.size);
  const view = { id: 1, zoom: 1 };
  const draw = () => {
    const picture = currents ? currentPicture(state) : { levels: null, arrows: [] };
    return (isSolid ? drawSolid : drawFlat)("shape-chart", shape, picture, view);
  };
  follow(state, "shape-chart", draw);
  redrawOnResize(byId("shape-chart"), draw);
  const changes = {
    "zoom-in": () => ({ zoom: Math.min(view.zoom * ZOOM_STEP, MOST_ZOOM) }),
    "zoom-out": () => ({ zoom: Math.max(view.zoom / ZOOM_STEP, LEAST_ZOOM) }),
    "zoom-reset": () => ({ zoom: 1, id: view.id + 1 }),
  };
  for (const [id, change] of Object.entries(changes)) {
    byId(id).addEventListener("click", () => {
      Object.assign(view, change());
      draw();
    });
  }
  if (currents) {
    byId("colour-scale").style.background = `linear-gradient(to right, ${SCALE})`;
    setText("colour-depth", `−${DEPTH} dB`);
  }
}

function redrawOnResize(node, draw) {
  let width = node.clientWidth;
  new ResizeObserver(() => {
    if (node.clientWidth && node.clientWidth !== width) draw();
    width = node.clientWidth;
  }).observe(node);
}

/** The caption is written here too, so that it always names the frequency that is drawn. */
function currentPicture({ design, table, row }) {
  const held = heldRow(design.currents, row);
  const { frequency, drive, power } = table[held];
  const { size, instant } = surfaceCurrent(design.currents, held, drive.currents);
  const full = fullScale(design.shape.faces, size);
  const remark = held === row ? "" : ", the nearest frequency whose currents this page holds";
  setText("currents-frequency", hertz(frequency) + remark);
  setText("currents-scale", number(full / Math.sqrt(power), 3));
  const levels = size.map((each) => levelOf(each, full));
  return { levels, arrows: currentArrows(design.shape, instant, full) };
}
