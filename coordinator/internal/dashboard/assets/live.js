// Fetches the page again and replaces the sections that changed, so that a
// selection, a scrolled table or an opened log elsewhere stays as it is.
"use strict";

const pollMilliseconds = 1500;
const main = document.querySelector("main");
const offline = document.getElementById("offline");
const served = new WeakMap([...main.children].map((section) => [section, section.outerHTML]));

function update(page) {
  const opened = [...main.querySelectorAll("details[open]")].map((details) => details.id);
  const sections = [...page.querySelector("main").children];
  sections.forEach((section, i) => {
    const shown = main.children[i];
    served.set(section, section.outerHTML);
    if (!shown) {
      main.append(section);
    } else if (served.get(shown) !== served.get(section)) {
      shown.replaceWith(section);
    }
  });
  [...main.children].slice(sections.length).forEach((section) => section.remove());
  opened.forEach((id) => document.getElementById(id)?.setAttribute("open", ""));
  document.title = page.title;
}

async function poll() {
  let trouble = "";
  try {
    if (!document.hidden) {
      // The origin leaves out a password typed into the address, which fetch refuses.
      const response = await fetch(location.origin + location.pathname + location.search);
      const body = await response.text();
      if (response.ok) {
        update(new DOMParser().parseFromString(body, "text/html"));
      } else {
        trouble = body;
      }
    }
  } catch {
    trouble = "dsweep does not answer: the run has ended, or the connection is lost.";
  }
  offline.hidden = !trouble;
  offline.textContent = trouble && `${trouble} This is the last state seen.`;
  setTimeout(poll, pollMilliseconds);
}

setTimeout(poll, pollMilliseconds);
