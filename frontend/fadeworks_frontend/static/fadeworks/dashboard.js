// Draws each figure that the server put in the page.
const figures = JSON.parse(document.getElementById("figures").textContent);

for (const element of document.querySelectorAll("[data-plot]")) {
  const { data, layout } = figures[element.dataset.plot];
  const tools = layout.scene
    ? ["tableRotation", "pan3d", "resetCameraDefault3d"]
    : ["zoom2d", "pan2d", "resetScale2d"];
  Plotly.newPlot(element, data, layout, {
    responsive: true,
    displaylogo: false,
    // Listed one by one, so that no button of a later plotly.js can send a lab's data away.
    modeBarButtons: [["toImage", ...tools]],
    toImageButtonOptions: { filename: element.dataset.plot, scale: 2 },
  });
}
