"use strict";
(() => {
  const graph = document.getElementById("graph");
  if (!graph) return;
  const about = document.getElementById("about");
  const search = document.getElementById("search");
  const hint = about.textContent;
  const people = [...graph.querySelectorAll(".person")];
  const lines = [...graph.querySelectorAll("line")];
  const nameOf = (person) => person.querySelector("text").textContent;

  function light(chosen) {
    const numbers = new Set(chosen.map((person) => person.dataset.n));
    const near = new Set(numbers);
    for (const line of lines) {
      const touches = numbers.has(line.dataset.a) || numbers.has(line.dataset.b);
      line.classList.toggle("lit", touches);
      if (touches) near.add(line.dataset.a).add(line.dataset.b);
    }
    for (const person of people) person.classList.toggle("lit", near.has(person.dataset.n));
    graph.classList.toggle("focused", chosen.length > 0);
    if (chosen.length === 1) about.textContent = `${nameOf(chosen[0])} · ${chosen[0].dataset.about}`;
    else about.textContent = search.value.trim() ? `${chosen.length} people drawn here match.` : hint;
  }

  function find() {
    const wanted = search.value.trim().toLowerCase();
    const exact = people.filter((person) => nameOf(person).toLowerCase() === wanted);
    const partial = people.filter((person) => wanted && nameOf(person).toLowerCase().includes(wanted));
    light(exact.length ? exact : partial);
  }

  search.addEventListener("input", find);
  for (const person of people) {
    person.addEventListener("pointerenter", () => light([person]));
    person.addEventListener("pointerleave", (event) => event.pointerType === "touch" || find());
  }

  const view = graph.viewBox.baseVal;
  const whole = { x: 0, y: 0, width: view.width, height: view.height };

  function zoom(factor) {
    const width = Math.min(Math.max(view.width / factor, whole.width / 16), whole.width);
    const height = (width * whole.height) / whole.width;
    const x = view.x + (view.width - width) / 2;
    const y = view.y + (view.height - height) / 2;
    Object.assign(view, width < whole.width ? { x, y, width, height } : whole);
    graph.classList.toggle("zoomed", width < whole.width);
  }

  document.getElementById("zoom-in").addEventListener("click", () => zoom(1.5));
  document.getElementById("zoom-out").addEventListener("click", () => zoom(1 / 1.5));
  document.getElementById("zoom-reset").addEventListener("click", () => zoom(0));
  graph.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return; // a plain wheel scrolls the page; a pinch sets ctrlKey
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.15 : 1 / 1.15);
  }, { passive: false });
  graph.addEventListener("pointermove", (event) => {
    if (!event.buttons) return;
    const scale = view.width / graph.clientWidth;
    view.x -= event.movementX * scale;
    view.y -= event.movementY * scale;
  });
})();
