// Sends a chosen or dropped file straight to the API, so that a large one never passes through a callback.
(() => {
  const MAX_BYTES = 256 * 2 ** 20;
  const zoneOf = (event) => event.target.closest?.(".gp-drop");

  function say(zone, text, failed = false) {
    const status = zone.querySelector("[role=status]");
    status.textContent = text;
    status.classList.toggle("gp-drop-failed", failed);
  }

  function upload(zone, files) {
    const [file] = files;
    if (!file || zone.ariaBusy) return;
    if (files.length > 1) return say(zone, "Drop one file at a time.", true);
    if (file.size > MAX_BYTES) return say(zone, `${file.name} is larger than the limit of 256 MB. Split it.`, true);
    const isProfile = /\.toml$/i.test(file.name);
    const name = isProfile ? file.name.slice(0, -5) : file.name;
    const request = new XMLHttpRequest();
    request.open("POST", `${zone.dataset.route}/${isProfile ? "profiles" : "imports"}?${new URLSearchParams({ name })}`);
    request.setRequestHeader("X-Requested-With", "gaspath");
    request.setRequestHeader("Content-Type", isProfile ? "application/toml" : "application/octet-stream");
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) =>
      say(zone, `Sending ${file.name}: ${Math.round((100 * loaded) / total)} %`);
    request.onloadend = () => {
      zone.ariaBusy = null;
      if (!request.status || request.status >= 300)
        return say(zone, request.response?.detail || "The file did not arrive. Try again.", true);
      say(zone, `Reading ${file.name}…`);
      window.gaspath.go(zone.dataset.back + (isProfile ? "" : `&import=${request.response.id}`));
    };
    zone.ariaBusy = "true";
    request.send(file);
  }

  document.addEventListener("click", (event) => {
    const zone = zoneOf(event);
    if (!zone) return;
    const input = Object.assign(document.createElement("input"), { type: "file" });
    input.onchange = () => upload(zone, input.files);
    input.click();
  });

  for (const kind of ["dragover", "dragleave", "drop"])
    document.addEventListener(kind, (event) => {
      const zone = zoneOf(event);
      if (!zone) return;
      event.preventDefault();
      zone.classList.toggle("gp-drop-over", kind === "dragover");
      if (kind === "drop") upload(zone, event.dataTransfer.files);
    });
})();
