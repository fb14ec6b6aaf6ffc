// The login and first-admin form. It calls the API itself, so the cookie and the throttled address are the browser's.
const query = new URLSearchParams(location.search);
const form = document.querySelector("form");
const button = form.querySelector("button");
const element = (id) => document.getElementById(id);
const COMPANY_PROBLEMS = new Map([
  ["provider", "The company login does not answer, or its answer cannot be trusted. The server's log says more."],
  ["interrupted", "The company login was interrupted. Try again."],
  ["not_admitted", "Your company account has no access yet. Ask an admin."],
]);
let settingUp = false;

function nextPage() {
  const target = URL.parse(query.get("next") || "/", location.origin);
  const ours = target?.origin === location.origin && !target.pathname.startsWith("//") && target.pathname !== "/login";
  return ours ? target.pathname + target.search : "/";
}

function refuse(message) {
  element("refusal").textContent = message;
  element("refusal").hidden = false;
}

async function call(route, body) {
  const headers = { "Content-Type": "application/json", "X-Requested-With": "gaspath" };
  const options = body && { method: "POST", headers, body: JSON.stringify(body) };
  const response = await fetch(`/api/v1/auth/${route}`, options).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (!response?.ok) throw new Error(answer?.detail || "The service does not answer. Try again in a moment.");
  return answer;
}

async function show() {
  const state = await call("state");
  if (state.user) return location.replace(nextPage());
  settingUp = state.needs_setup;
  element("first").hidden = element("again").hidden = !settingUp;
  element("code").hidden = !settingUp;
  element("demo").hidden = !state.demo;
  element("company").hidden = !state.oidc;
  element("company").textContent = state.oidc;
  element("company").search = new URLSearchParams({ next: nextPage() });
  form.elements.code.value = query.get("code") || "";
  if (settingUp) {
    form.querySelector("h1").textContent = "Create the first admin";
    form.elements.password.autocomplete = "new-password";
    button.textContent = "Create admin";
  }
  if (COMPANY_PROBLEMS.has(query.get("problem"))) refuse(COMPANY_PROBLEMS.get(query.get("problem")));
  form.hidden = false;
  form.elements.name.focus();
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const { name, password, again, code } = Object.fromEntries(new FormData(form));
  if (settingUp && password !== again) return refuse("The two passwords differ. Type them again.");
  button.disabled = true;
  try {
    await (settingUp ? call("setup", { name, password, code }) : call("login", { name, password }));
    location.replace(nextPage());
  } catch (error) {
    refuse(error.message);
    button.disabled = false;
  }
});

show().catch((error) => {
  form.hidden = false;
  refuse(error.message);
});
