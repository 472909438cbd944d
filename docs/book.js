// The switch that shows the code, the larger view of a figure, and the notebook's download.

const SHOW_CODE = "ecoepi-show-code";
const switches = document.querySelectorAll(".code-switch input");

function showCode(shown) {
  document.documentElement.classList.toggle("show-code", shown);
  for (const box of switches) box.checked = shown;
}

for (const box of switches) {
  box.addEventListener("change", () => {
    showCode(box.checked);
    localStorage.setItem(SHOW_CODE, box.checked);
  });
}

function enlarge(image) {
  const view = document.createElement("dialog");
  view.className = "enlarged";
  view.ariaLabel = "Enlarged figure";
  const close = document.createElement("button");
  close.textContent = "Close";
  view.append(close, image.cloneNode());
  view.addEventListener("click", () => view.close());
  view.addEventListener("close", () => view.remove());
  document.body.append(view);
  view.showModal();
}

for (const button of document.querySelectorAll("button.enlarge")) {
  button.addEventListener("click", () => enlarge(button.querySelector("img")));
}

// In a book opened from disk, a browser shows the notebook as text instead of saving it, and lets
// no script read a file. It does run another script, so NAME.ipynb.js hands the text to this one.
function saveFile(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  link.download = name;
  link.click();
}

if (location.protocol === "file:") {
  document.querySelector(".notebook-offer a[download]")?.addEventListener("click", (event) => {
    event.preventDefault();
    const script = document.createElement("script");
    script.src = `${event.currentTarget.href}.js`;
    document.body.append(script);
  });
}

function restoreSwitch() {
  showCode(localStorage.getItem(SHOW_CODE) === "true");
}

restoreSwitch();
// The Back button brings a page back as it was left, without running this file again.
window.addEventListener("pageshow", restoreSwitch);
