// Countdowns to deadlines, in the page's language and by the server's clock.
(() => {
  const arrived = Date.now() - performance.now() + (performance.getEntriesByType("navigation")[0]?.responseStart ?? 0);
  const now = () => Date.now() + (Number(document.querySelector("[data-now]")?.dataset.now ?? arrived) - arrived);
  const pad = (number) => String(number).padStart(2, "0");
  const tick = () => {
    const words = document.documentElement.lang.startsWith("zh")
      ? { left: "剩 ", over: "已逾 ", day: " 天 " }
      : { left: "in ", over: "overdue by ", day: " d " };
    for (const element of document.querySelectorAll(".fk-countdown")) {
      const left = Math.round((Date.parse(element.dataset.due) - now()) / 1000);
      const seconds = Math.abs(left);
      const days = Math.floor(seconds / 86400);
      const clock = [Math.floor(seconds / 3600) % 24, Math.floor(seconds / 60) % 60, seconds % 60].map(pad).join(":");
      element.textContent = (left < 0 ? words.over : words.left) + (days ? days + words.day : "") + clock;
      element.classList.toggle("fk-overdue", left < 0);
    }
  };
  document.addEventListener("DOMContentLoaded", tick);
  document.addEventListener("fk:refreshed", tick);
  setInterval(tick, 1000);
})();

// A list's heading follows its numbers to the right.
document.addEventListener("DOMContentLoaded", () => {
  const headings = document.querySelectorAll("#result_list thead th");
  for (const number of document.querySelectorAll("#result_list td > .fk-number:only-child")) {
    headings[number.parentElement.cellIndex]?.classList.add("fk-over-numbers");
  }
});

// Keeps the home page and the risk overview fresh, and says so when it cannot.
document.addEventListener("DOMContentLoaded", () => {
  const area = document.querySelector("[data-refresh]");
  if (!area) return;
  // Focus goes back to the same link or button, never to another row that has taken its place.
  area.tabIndex = -1;
  const stops = () => [...area.querySelectorAll("a, button, summary")];
  const identity = (stop) =>
    [stop.closest("[id]").id, stop.getAttribute("href"), stop.form?.getAttribute("action"), stop.form?.key?.value].join();
  const refresh = async () => {
    try {
      if (document.hidden || area.querySelector(":active")) return;
      const response = await fetch(location.pathname, { headers: { "X-Refresh": "1" } });
      if (response.redirected) return location.reload();
      if (!response.ok) throw new Error(response.statusText);
      const fresh = await response.text();
      const folds = () => [...area.querySelectorAll("details")].map((each, place) => [each.id || place, each]);
      const opened = folds().filter(([, each]) => each.open).map(([key]) => key);
      const scrolled = [...area.querySelectorAll(".fk-body")].map((each) => each.scrollLeft);
      const focused = stops().indexOf(document.activeElement);
      const was = focused < 0 ? null : identity(document.activeElement);
      area.innerHTML = fresh;
      for (const [key, each] of folds()) each.open = opened.includes(key);
      area.querySelectorAll(".fk-body").forEach((each, place) => { each.scrollLeft = scrolled[place] ?? 0; });
      if (was) {
        const same = stops().filter((each) => identity(each) === was);
        (same.includes(stops()[focused]) ? stops()[focused] : same[0] ?? area).focus({ preventScroll: true });
      }
      document.getElementById("fk-offline").hidden = true;
      document.dispatchEvent(new Event("fk:refreshed"));
    } catch {
      document.getElementById("fk-offline").hidden = false;
    } finally {
      setTimeout(refresh, area.dataset.refresh * 1000);
    }
  };
  setTimeout(refresh, area.dataset.refresh * 1000);
});

// The part of the home page that can wait.
document.addEventListener("DOMContentLoaded", async () => {
  const place = document.querySelector("[data-later]");
  const response = place && (await fetch(location.pathname, { headers: { "X-Later": "1" } }).catch(() => null));
  if (!response?.ok || response.redirected) return;
  place.innerHTML = await response.text();
  document.dispatchEvent(new Event("fk:refreshed"));
});

// A page that shows work still under way asks again until it is done.
document.addEventListener("DOMContentLoaded", () => {
  const isBusy = () => document.hidden || document.activeElement.matches("input, textarea, select");
  const ask = () => (isBusy() ? setTimeout(ask, 3000) : location.reload());
  if (document.querySelector("[data-pending]") && !document.querySelector(".fk-form")) setTimeout(ask, 3000);
  document.querySelector(`details${location.hash.match(/^#[a-z_]+$/)?.[0] ?? "#none"}`)?.setAttribute("open", "");
});

// A double click sends a form once, so that its first answer is the one that is seen.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post" || event.defaultPrevented) return;
  if (event.timeStamp - (form.sentAt ?? -Infinity) < 1500) event.preventDefault();
  else form.sentAt = event.timeStamp;
});

// The keyboard: "/" goes to the search box, and the theme's click-only controls take focus, Enter and Space.
document.addEventListener("DOMContentLoaded", () => {
  for (const control of document.querySelectorAll("#page :is(span, div, a:not([href]))[x-on\\:click]")) {
    if (control.querySelector("a, button, input")) continue;
    control.tabIndex = 0;
    control.role = "button";
    control.addEventListener("keydown", (event) => {
      if (event.target !== control || !["Enter", " "].includes(event.key)) return;
      event.preventDefault();
      control.click();
      // What it opens stands elsewhere in the page: the filters after the rows, the user's menu before the name.
      const action = control.getAttribute("x-on:click");
      const panel = action.includes("filterOpen") ? document.getElementById("changelist-filter") : control.previousElementSibling;
      if (!/filterOpen|openUserLinks/.test(action)) return;
      setTimeout(() => panel?.querySelector("a[href], button, [role=button]:not(#changelist-filter-close)")?.focus(), 100);
    });
  }
  for (const icon of document.querySelectorAll("span.material-symbols-outlined:not([role])")) {
    if (icon.parentElement.textContent.trim() !== icon.textContent.trim()) icon.ariaHidden = "true";
  }
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") document.getElementById("changelist-filter-close")?.click();
  // From a ticked row, Enter goes to the choice of action, which stands a hundred stops away.
  if (event.key === "Enter" && event.target.matches("#result_list [type=checkbox]")) {
    event.preventDefault();
    document.querySelector("select[name=action]")?.focus();
  }
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.closest("input, textarea, select")) return;
  if (document.getElementById("searchbar")) return; // a list has its own box, with the same key
  const box = [...document.querySelectorAll(".fk-search input")].find((each) => each.checkVisibility());
  if (!box) return;
  event.preventDefault();
  box.select();
});

// On a narrow screen the tabs scroll, and the present one must be in sight.
window.addEventListener("load", () => {
  for (const tab of document.querySelectorAll(".fk-tabs [aria-current]")) {
    tab.parentElement.scrollLeft = tab.offsetLeft - tab.parentElement.offsetLeft - 48;
  }
});

// On a narrow screen, a table that would scroll sideways becomes a card for each row.
(() => {
  const stack = () => {
    const tables = [...document.querySelectorAll(".fk-table:has(> thead)")];
    for (const table of tables) table.classList.remove("fk-stacked");
    if (!matchMedia("(max-width: 48rem)").matches) return;
    const room = (table) => table.closest(".fk-body, .fk-item-table")?.clientWidth ?? innerWidth;
    for (const table of tables.filter((each) => each.offsetWidth > room(each) + 1 || each.parentElement.matches("td"))) {
      const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent.trim());
      for (const cell of table.querySelectorAll(":scope > tbody > tr > td")) {
        cell.dataset.label = headings[cell.cellIndex] ?? "";
        cell.classList.toggle("fk-long", cell.textContent.trim().length > 24 || cell.querySelector("select") !== null);
      }
      table.classList.add("fk-stacked");
    }
  };
  for (const event of ["DOMContentLoaded", "fk:refreshed", "toggle"]) document.addEventListener(event, stack, true);
  for (const event of ["load", "resize"]) window.addEventListener(event, stack);
})();

// A form is ready for typing: at its first error, or, for an action, at its first empty field.
document.addEventListener("DOMContentLoaded", () => {
  const fields = [...document.querySelectorAll("#content form[method=post] :is(input:not([type=hidden]), select, textarea)")];
  const isEmpty = (field) => (field.matches("[type=radio], [type=checkbox]") ? field.required : !field.value);
  const wrong = fields.find((each) => each.closest(".errors"));
  if (wrong) wrong.focus();
  else if (location.pathname.includes("/do/")) fields.find(isEmpty)?.focus({ preventScroll: true });
});
