// Navigation, action buttons, the heartbeat, and what happens when the connection or the login lapses.
(() => {
  const HEARTBEAT_MS = 3000;
  const BEATS_PER_REFRESH = { unit: 20, other: 3 }; // even with no new revision: ages and fleet figures move
  const KEPT = ["unit", "range", "from", "to"];
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const address = () => location.pathname + location.search;
  const loginAddress = () => `/login?${new URLSearchParams({ next: address() })}`;
  const plainFetch = window.fetch.bind(window);
  let pending = 0;
  let beats = 0;

  const pulse = () => setProps("pulse", { data: performance.now() });

  function draw() {
    document.body.classList.remove("gp-nav-open");
    setProps("dialog", { opened: false });
    setProps("address", { data: address() });
    setProps("route", { data: performance.now() });
  }

  function go(href) {
    const before = location.pathname;
    if (href !== address()) history.pushState(null, "", href);
    if (location.pathname !== before) {
      document.getElementById("page").focus({ preventScroll: true });
      scrollTo(0, 0);
    }
    draw();
  }

  function withQuery(changes, path = location.pathname, query = new URLSearchParams(location.search)) {
    for (const [name, value] of Object.entries(changes)) value ? query.set(name, value) : query.delete(name);
    return query.size ? `${path}?${query}` : path;
  }

  // Changes the time range and redraws only the live parts, so that nothing typed is lost.
  function zoom(from, to) {
    history.pushState(null, "", withQuery({ from, to }));
    setProps("address", { data: address() });
    if (document.getElementById("period-picker")) {
      const preset = new URLSearchParams(location.search).get("range");
      setProps("period-picker", { value: from ? "custom" : preset || document.querySelector(".gp-dates").dataset.preset });
      showDates(from, to);
    }
    pulse();
  }

  function showDates(from, to) {
    document.querySelector(".gp-pickers").classList.toggle("gp-custom", Boolean(from));
    if (!from) return;
    const [start, end] = document.querySelectorAll(".gp-dates input");
    [start.value, end.value] = [from.slice(0, 10), to.slice(0, 10)];
  }

  function showLapse(kind) {
    for (const name of ["offline", "login"]) {
      const banner = document.getElementById(`lapse-${name}`);
      if (banner) banner.hidden = name !== kind;
    }
  }

  // Dash has no hook for a failed callback, so its requests are watched here.
  window.fetch = async (resource, options) => {
    if (!String(resource).includes("/_dash-")) return plainFetch(resource, options);
    pending += 1;
    document.body.classList.add("gp-busy");
    try {
      const response = await plainFetch(resource, options);
      if (response.status >= 502) throw new Error("no service behind the proxy");
      if (response.status !== 401) return response;
      location.assign(loginAddress());
    } catch {
      showLapse("offline");
    } finally {
      if (--pending === 0) {
        document.body.classList.remove("gp-busy");
        for (const button of document.querySelectorAll("[data-action][aria-busy]")) button.ariaBusy = null;
      }
    }
    return new Response(null, { status: 204 }); // to Dash: nothing changed
  };

  async function heartbeat() {
    const content = document.querySelector("[data-page]");
    if (!content || document.hidden || pending || document.querySelector(".dragcover")) return; // or a drag to zoom
    const { unit, revision } = content.dataset;
    const response = await plainFetch(unit ? `/api/v1/units/${unit}/revision` : "/api/v1/me").catch(() => null);
    if (!response || response.status >= 500) return showLapse("offline");
    showLapse(response.status === 401 ? "login" : null);
    if (!response.ok) return;
    const latest = unit ? String((await response.json()).revision) : revision;
    if (latest === revision && ++beats < BEATS_PER_REFRESH[unit ? "unit" : "other"]) return;
    beats = 0;
    if (unit) content.dataset.revision = latest;
    pulse();
  }

  async function beatForever() {
    await heartbeat().catch(() => showLapse("offline"));
    setTimeout(beatForever, HEARTBEAT_MS);
  }

  function callApi(method, route, body) {
    const headers = { "Content-Type": "application/json", "X-Requested-With": "gaspath" };
    return plainFetch(`/api/v1${route}`, { method, headers, body: body && JSON.stringify(body) });
  }

  function press(button, event) {
    const { action, arguments: given, confirm: question } = button.dataset;
    if (button.ariaBusy || event.detail > 1 || (question && !confirm(question))) return;
    button.ariaBusy = "true";
    setProps(`action-${action}`, { data: { arguments: JSON.parse(given), at: performance.now() } });
  }

  function follow(link, event) {
    const outside = link.origin !== location.origin || /^\/(api\/|login|docs|assets\/)/.test(link.pathname);
    if (outside || link.target || link.hash || link.hasAttribute("download")) return;
    if (link.closest(".gp-nav")) {
      const query = [...new URLSearchParams(location.search)].filter(([name]) => KEPT.includes(name));
      link.search = new URLSearchParams(query);
    }
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(link.pathname + link.search);
  }

  const commands = {
    menu: () => document.body.classList.toggle("gp-nav-open"),
    login: () => location.assign(loginAddress()),
    logout: () => callApi("POST", "/auth/logout").then(() => location.assign("/login")),
  };

  document.addEventListener("click", (event) => {
    const target = event.target.closest("[data-action], [data-command], a[href]");
    if (!target || event.defaultPrevented) return;
    if (target.dataset.action) press(target, event);
    else if (target.dataset.command) commands[target.dataset.command](target);
    else follow(target, event);
  });

  document.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches(".gp-form input:not([aria-haspopup])")) return;
    event.target.closest(".gp-form").querySelector(".gp-primary")?.click();
  });

  document.addEventListener("change", (event) => {
    if (!event.target.matches(".gp-dates input")) return;
    const [from, to] = [...document.querySelectorAll(".gp-dates input")].map((input) => input.value);
    if (from > "1900" && from <= to) zoom(`${from}T00:00`, `${to}T23:59:59`);
  });

  // dcc.Upload has no way to name its hidden input for a screen reader.
  new MutationObserver(() => {
    for (const input of document.querySelectorAll("input[type=file]:not([aria-label])")) input.ariaLabel = "File";
  }).observe(document.body, { childList: true, subtree: true });

  addEventListener("popstate", draw);
  addEventListener("_dashprivate_pushstate", draw); // sent by the links of Dash and Mantine
  setTimeout(beatForever, HEARTBEAT_MS);

  window.gaspath = { commands, go, zoom };
  window.dash_clientside = Object.assign(window.dash_clientside || {}, {
    shell: {
      start: () => [address(), 0],
      obey({ href }) {
        href ? go(href) : draw();
      },
      drawn(title) {
        document.title = title;
        const unit = document.querySelector("[data-page]")?.dataset.unit;
        if (unit && !new URLSearchParams(location.search).has("unit")) {
          history.replaceState(null, "", withQuery({ unit }));
          setProps("address", { data: address() });
        }
        const dates = document.querySelector(".gp-dates");
        dates?.replaceChildren(
          ...["from", "to"].map((name) =>
            Object.assign(document.createElement("input"), {
              type: "date",
              value: dates.dataset[name],
              ariaLabel: name === "from" ? "First day" : "Last day",
            }),
          ),
        );
      },
      applyTheme(theme) {
        if (theme === (localStorage.getItem("mantine-color-scheme-value") || "auto")) return;
        localStorage.setItem("mantine-color-scheme-value", theme);
        const change = { key: "mantine-color-scheme-value", newValue: theme, storageArea: localStorage };
        dispatchEvent(new StorageEvent("storage", change));
      },
      pickUnit([slug]) {
        if (!slug || slug === document.querySelector("[data-page]").dataset.unit) return;
        const kept = [...new URLSearchParams(location.search)].filter(([name]) => [...KEPT, "tab"].includes(name));
        go(withQuery({ unit: slug }, location.pathname, new URLSearchParams(kept)));
      },
      pickPeriod(preset) {
        const query = new URLSearchParams(location.search);
        const dates = document.querySelector(".gp-dates");
        if (preset === "custom") document.querySelector(".gp-pickers").classList.add("gp-custom");
        else if (query.has("from") || preset !== (query.get("range") || dates.dataset.preset))
          go(withQuery({ range: preset, from: null, to: null }));
        else showDates(null);
      },
      pickOption() {
        const { triggered_id: id, triggered } = window.dash_clientside.callback_context;
        if (triggered.length !== 1 || !id) return;
        const value = [triggered[0].value ?? ""].flat().join(",");
        if (value !== id.shown) go(withQuery({ [id.option]: value, offset: null }));
      },
    },
  });

  commands.theme = () => {
    const theme = document.documentElement.dataset.mantineColorScheme === "dark" ? "light" : "dark";
    window.dash_clientside.shell.applyTheme(theme);
    callApi("PATCH", "/me", { theme }).catch(() => showLapse("offline"));
  };
})();
