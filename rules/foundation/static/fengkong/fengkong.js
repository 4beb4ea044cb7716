// Countdowns to deadlines, in the page's language.
(() => {
  const pad = (number) => String(number).padStart(2, "0");
  const tick = () => {
    const words = document.documentElement.lang.startsWith("zh")
      ? { left: "剩 ", over: "已逾 ", day: " 天 " }
      : { left: "in ", over: "overdue by ", day: " d " };
    for (const element of document.querySelectorAll(".fk-countdown")) {
      const left = Math.round((Date.parse(element.dataset.due) - Date.now()) / 1000);
      const seconds = Math.abs(left);
      const days = Math.floor(seconds / 86400);
      const clock = [Math.floor(seconds / 3600) % 24, Math.floor(seconds / 60) % 60, seconds % 60].map(pad).join(":");
      element.textContent = (left < 0 ? words.over : words.left) + (days ? days + words.day : "") + clock;
      element.classList.toggle("fk-overdue", left < 0);
    }
  };
  document.addEventListener("DOMContentLoaded", tick);
  document.addEventListener("htmx:afterSwap", tick);
  setInterval(tick, 1000);
})();
