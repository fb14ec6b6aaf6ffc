// What every chart can do: share its zoom through the address, and show or save the figures that it draws.
(() => {
  const PAGE_OF_ROWS = 2000;
  const plainText = (markup) =>
    new DOMParser().parseFromString(String(markup ?? "").replaceAll("<br>", " "), "text/html").body.textContent;
  const create = (tag, properties, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  };

  function axisTitle(plot, id) {
    const axis = plot.layout[id.replace(/^([xy])/, "$1axis")];
    return plainText(axis?.title?.text);
  }

  // A band is drawn as outlines, out along its lower edge and back along its upper one. Here it is two traces again.
  function edges(trace) {
    if (!trace.meta?.band) return [trace];
    const [low, high] = ["from", "to"].map((end) => ({ x: [], y: [], meta: { column: `${trace.meta.band}, ${end}` } }));
    for (let start = 0, end; (end = trace.x.indexOf(null, start)) > 0; start = end + 1) {
      for (let index = start; index < end; index += 1) {
        const edge = index < (start + end) / 2 ? low : high;
        edge.x.push(trace.x[index]);
        edge.y.push(trace.y[index]);
      }
    }
    return [low, high];
  }

  // One column per trace, joined on the values along the axis that they share.
  function figures(plot) {
    const traces = plot._fullData.filter((trace) => trace.x?.length && trace.y?.length).flatMap(edges);
    const sideways = traces[0]?.orientation === "h";
    const [along, across] = sideways ? ["y", "x"] : ["x", "y"];
    const timed = plot._fullLayout.xaxis.type === "date";
    const head = [timed ? "Time (plant)" : axisTitle(plot, along) || "Item"];
    const rows = new Map();
    for (const trace of traces) {
      const named = plot.data[trace.index]?.name && plainText(trace.name);
      const title = trace.meta?.column ? plainText(trace.meta.column) : [named, axisTitle(plot, trace[`${across}axis`])];
      const column = head.push([title].flat().filter(Boolean).join(": ") || "Value") - 1;
      Array.from(trace[along]).forEach((place, index) => {
        const value = trace[trace.meta?.pinned ? "customdata" : across][index];
        if (place === null || value === null || Number.isNaN(value)) return;
        let key = String(place);
        while (rows.get(key)?.[column] !== undefined) key += " ";
        if (!rows.has(key)) rows.set(key, [typeof place === "string" ? plainText(place) : place]);
        rows.get(key)[column] = typeof value === "string" ? plainText(value) : value;
      });
    }
    const body = [...rows.values()].map((row) => Array.from(head, (_, column) => row[column] ?? ""));
    if (timed) body.sort(([a], [b]) => (a > b) - (a < b));
    return { head, body, timed };
  }

  function chartOf(button) {
    const card = button.closest(".gp-card");
    return { title: card.querySelector("h2").textContent, ...figures(card.querySelector(".js-plotly-plot")) };
  }

  function csvCell(value) {
    if (typeof value === "number") return String(value);
    const inert = /^[=+\-@\t\r]/.test(value) ? `'${value}` : value; // a spreadsheet would run it as a formula
    return /[",\n\r]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
  }

  function saveCsv(button) {
    const { title, head, body } = chartOf(button);
    const text = [head, ...body].map((row) => row.map(csvCell).join(",")).join("\r\n");
    const href = URL.createObjectURL(new Blob(["\ufeff", text, "\r\n"], { type: "text/csv" }));
    create("a", { href, download: `${title}.csv` }).click();
    URL.revokeObjectURL(href);
  }

  function showTable(button) {
    const { title, head, body, timed } = chartOf(button);
    const shown = (timed ? body.reverse() : body).slice(0, PAGE_OF_ROWS);
    const text = (value) => (typeof value === "number" ? value.toLocaleString("en", { maximumSignificantDigits: 5 }) : value);
    const line = (tag, row) =>
      create("tr", {}, ...row.map((value, column) => create(tag, { className: column ? "gp-number" : "" }, text(value))));
    const rows = create("tbody", {}, ...shown.map((row) => line("td", row)));
    const close = create("button", { className: "gp-button", onclick: () => dialog.close() }, "Close");
    const count = shown.length < body.length ? `${shown.length} of ${body.length} rows; the CSV has all.` : "";
    const heading = create("div", {}, create("h2", {}, title), create("div", { className: "gp-muted" }, count));
    const dialog = create(
      "dialog",
      { className: "gp-card gp-dialog", ariaLabel: title, onclose: () => dialog.remove() },
      create("div", { className: "gp-card-head" }, heading, close),
      create("div", { className: "gp-table", tabIndex: 0 }, create("table", {}, create("thead", {}, line("th", head)), rows)),
    );
    document.body.append(dialog);
    dialog.showModal();
  }

  // Plotly takes every touch for a zoom, which leaves a phone no way to scroll past a chart. A tap still reads a point.
  const leaveToPage = (event) => event.target.closest(".js-plotly-plot") && event.stopPropagation();
  document.addEventListener("touchstart", leaveToPage, { capture: true, passive: true });

  const stamp = (time) => String(time).slice(0, 19).replace(" ", "T");

  window.addEventListener("DOMContentLoaded", () =>
    Object.assign(window.gaspath.commands, { table: showTable, csv: saveCsv, unzoom: () => window.gaspath.zoom() }),
  );
  window.dash_clientside = Object.assign(window.dash_clientside || {}, {
    charts: {
      zoomed(change, figure) {
        if (change && figure.layout.meta?.timed) {
          const [from, to] = change["xaxis.range"] ?? [change["xaxis.range[0]"], change["xaxis.range[1]"]];
          if (from && to) window.gaspath.zoom(stamp(from), stamp(to));
          else if (change["xaxis.autorange"]) window.gaspath.zoom();
        }
        return window.dash_clientside.no_update;
      },
    },
  });
})();
