// Making elements. Every text goes in as a text node, so that no name can become markup.

export function el(tag, properties = {}, ...children) {
  const {attributes = {}, style = {}, ...rest} = properties;
  const element = Object.assign(document.createElement(tag), rest);
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  Object.assign(element.style, style);
  fill(element, ...children);
  return element;
}

// Children may be lists, and those that are false or empty are left out.
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
}

export function button(text, onclick, className = "") {
  return el("button", {type: "button", className, onclick}, text);
}

export const byId = id => document.getElementById(id);
