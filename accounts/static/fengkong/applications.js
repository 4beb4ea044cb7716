// Application forms: ask only what the case needs, and show what the rules say as it is typed.
(() => {
  const showWhenChosen = (input) => {
    const [name, choices] = input.dataset.shownFor.split("=");
    const update = () => {
      const shown = choices.split(",").includes(input.form.elements[name].value);
      input.closest(".group").style.display = shown ? "" : "none";
    };
    input.form.addEventListener("change", update);
    update();
  };

  const previewAsTyped = (form) => {
    let timer, latest;
    const apply = ({ panel, needless, errors }) => {
      document.querySelector("#fk-preview").innerHTML = panel;
      for (const field of form.querySelectorAll("[data-field]")) {
        const name = field.dataset.field;
        const typing = field.contains(document.activeElement) && document.activeElement.type === "text";
        field.hidden = needless.includes(name);
        const slip = field.querySelector(".fk-slip");
        if (slip.textContent || !typing) slip.textContent = errors[name] ? `✕ ${errors[name]}` : "";
      }
      for (const group of form.querySelectorAll("[data-group]")) {
        group.hidden = !group.querySelector("[data-field]:not([hidden])");
      }
    };
    const refresh = async () => {
      const body = new FormData(form);
      body.set("preview", "1");
      const mine = (latest = fetch(location.href, { method: "POST", body }));
      const response = await mine.catch(() => null);
      if (!response?.ok || response.redirected) return;
      const answer = await response.json();
      if (mine === latest) apply(answer);
    };
    const soon = () => {
      clearTimeout(timer);
      timer = setTimeout(refresh, 250);
    };
    form.addEventListener("input", (event) => {
      const field = event.target.closest("[data-field]");
      field.querySelector(".errors ul")?.remove();
      field.querySelector(".errors")?.classList.remove("errors");
      field.querySelector(".fk-slip").hidden = false;
      soon();
    });
    form.addEventListener("focusout", (event) => event.target.value && soon());
    form.addEventListener("submit", () => clearTimeout(timer));
  };

  document.addEventListener("DOMContentLoaded", () => {
    document.querySelectorAll("[data-shown-for]").forEach(showWhenChosen);
    document.querySelectorAll("form[data-previews]").forEach(previewAsTyped);
    document.querySelector("[data-prints]")?.addEventListener("click", () => print());
  });
})();
