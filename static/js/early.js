// A page is drawn before its modules have run. What is done to it meanwhile waits, and then happens
// once. This is a plain script, so that it runs before anything can be clicked.

{
  const loading = new AbortController();
  const waiting = [];

  const intercept = (type, handle) => addEventListener(type, handle, { capture: true, signal: loading.signal });

  const postpone = (event, control, act) => {
    event.stopPropagation();
    const earlier = waiting.findIndex((each) => each.control === control && each.type === event.type);
    if (earlier >= 0) waiting.splice(earlier, 1);
    waiting.push({ control, type: event.type, act });
    document.documentElement.classList.add("waiting");
  };

  intercept("click", (event) => {
    const button = event.target.closest?.("button");
    if (!button) return;
    event.preventDefault();
    postpone(event, button, () => button.click());
  });

  intercept("submit", (event) => {
    event.preventDefault();
    postpone(event, event.target, () => event.target.requestSubmit(event.submitter));
  });

  for (const type of ["input", "change"]) {
    intercept(type, (event) => {
      const field = event.target;
      const entered = field.type === "file" || field.multiple ? {} : { value: field.value, checked: field.checked };
      postpone(event, field, () => {
        // A module may have given the field a default since.
        for (const [name, value] of Object.entries(entered)) if (field[name] !== value) field[name] = value;
        field.dispatchEvent(new Event(type, { bubbles: true }));
      });
    });
  }

  // A dropped folder cannot be kept for later, and the browser would leave the page to show it.
  intercept("dragover", (event) => {
    event.preventDefault();
    event.dataTransfer.dropEffect = "none";
  });

  // The window hears this after the document, on which htmx listens.
  addEventListener("DOMContentLoaded", () => {
    loading.abort();
    document.documentElement.classList.remove("waiting");
    for (const { act } of waiting) act();
  });
}
