// Keeps the log sheet in the browser until it is saved, so that a lost connection or login loses nothing.
(() => {
  const CLOCK_MS = 20000;
  let form = null; // the sheet on the page: its draft's key, its fields and the plant's time zone
  let untouched = true;

  const draftKey = () => `gaspath-draft:${form.key}`;
  const inputs = () => [...document.querySelectorAll(".gp-entry input[name]")];
  const set = (name, props) => window.dash_clientside.set_props({ form: "enter-save", field: name }, props);
  const unitOf = (name) => form.sheet.find((field) => field.quantity === name)?.unit;
  const plantNow = () => new Date().toLocaleString("sv", { timeZone: form.zone }).slice(0, 16).replace(" ", "T");

  // The draft may have been typed in other units than the form now shows.
  function converted({ text, unit }, now) {
    const number = Number(text.replace(",", "."));
    if (!unit || !text || unit.symbol === now.symbol || Number.isNaN(number)) return text;
    return String(Number((((number - unit.offset) / unit.scale) * now.scale + now.offset).toPrecision(6)));
  }

  function clear() {
    localStorage.removeItem(draftKey());
    untouched = true;
    window.dash_clientside.set_props("enter-kept", { hidden: true });
    for (const field of form.sheet) set(field.quantity, { value: field.stored, error: false });
    if (!form.correcting) set("time", { value: plantNow() });
  }

  document.addEventListener("input", (event) => {
    if (!form || !event.target.matches(".gp-entry input[name]")) return;
    untouched = false;
    const draft = inputs().map(({ name, value }) => [name, { text: value, unit: unitOf(name) }]);
    localStorage.setItem(draftKey(), JSON.stringify(Object.fromEntries(draft)));
  });

  // Enter moves down the sheet, and saves only from its last line.
  document.addEventListener(
    "keydown",
    (event) => {
      if (event.key !== "Enter" || !event.target.matches(".gp-entry input")) return;
      const next = inputs()[inputs().indexOf(event.target) + 1];
      if (!next) return;
      event.stopPropagation();
      next.focus();
    },
    true,
  );

  // A sheet left open on a control-room screen must not keep the time at which it was opened.
  setInterval(() => {
    const idle = untouched && form && !form.correcting && document.activeElement?.name !== "time";
    if (idle && inputs().length) set("time", { value: plantNow() });
  }, CLOCK_MS);

  window.addEventListener("DOMContentLoaded", () => Object.assign(window.gaspath.commands, { discard: clear }));
  window.dash_clientside = Object.assign(window.dash_clientside || {}, {
    enter: {
      restore(sheet) {
        form = sheet;
        const draft = Object.entries(JSON.parse(localStorage.getItem(draftKey())) ?? {});
        untouched = !draft.some(([name, { text }]) => text && name !== "time");
        if (untouched) return true;
        for (const [name, typed] of draft) {
          const onSheet = name === "time" || unitOf(name) || (name === "reason" && form.correcting);
          if (onSheet) set(name, { value: converted(typed, unitOf(name)) });
        }
        return false;
      },
      saved(outcome) {
        if (!outcome) return;
        clear();
        if (outcome.then) window.gaspath.go(outcome.then);
      },
    },
  });
})();
