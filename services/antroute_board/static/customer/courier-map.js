// The courier and the customer's door, for as long as the depot lets them be seen.

import { byId, h } from "../common/dom.js";
import { createSmallMap } from "../common/small-map.js";
import { t } from "../common/text.js";

let small, drawn;

export async function drawCourier(way) {
  byId("way").hidden = !way;
  if (!way) small?.layer.clearLayers();
  const isNew = drawn !== JSON.stringify(way);
  if (way && isNew) {
    small ??= await createSmallMap(byId("way"));
    const { map, layer, marker, lay, centreOn } = small,
      { courier, door } = way;
    byId("way").ariaLabel = t("Where your courier is");
    lay(way);
    layer.clearLayers();
    layer.addLayer(marker(door, h("span.depot"), { interactive: false }));
    layer.addLayer(marker(courier, h("span.picked", {}, t("Your courier")), { interactive: false }));
    map.invalidateSize().fitBounds(
      [courier, door].map(({ x, y }) => [y, x]),
      { padding: [56, 48], maxZoom: 17, animate: false },
    );
    centreOn(door);
  }
  drawn = JSON.stringify(way);
}
