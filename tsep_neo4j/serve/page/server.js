// Talking to the server.

const GONE = "The server does not answer. Start tsep serve again, and open the address that it prints.";

export async function request(path, options = {}) {
  const response = await fetch(`api/${path}`, options).catch(error => {
    throw error.name === "AbortError" ? error : new Error(GONE);
  });
  if (!response.ok) {
    const refusal = await response.json().catch(() => ({error: response.statusText}));
    throw new Error(refusal.error);
  }
  return response;
}

// One question, with all that the server has said of it so far. It may have come from a `parent`.
export class Inquiry {
  #connection = new AbortController();
  #changed;

  constructor(question, parent, changed) {
    Object.assign(this, {question, parent, notes: [], done: false, progress: {text: "Working"}});
    this.#changed = changed;
    this.#listen();
  }

  // End with the best answer so far.
  stop() {
    if (!this.id) return this.abandon();
    this.isStopping = true;
    this.#changed(this, {});
    request(`answers/${this.id}/stop`, {method: "POST"}).catch(() => this.abandon());
  }

  abandon() {
    if (this.done) return;
    this.#connection.abort();
    this.#take({done: true, cancelled: true, view: null});
  }

  async #listen() {
    try {
      const response = await request("questions", {
        method: "POST",
        headers: {"Content-Type": "application/json"},
        body: JSON.stringify(this.question),
        signal: this.#connection.signal,
      });
      for await (const line of lines(response)) this.#take(JSON.parse(line));
      this.#take({done: true, error: GONE});
    } catch (error) {
      this.#take({done: true, error: error instanceof TypeError ? GONE : error.message});
    }
  }

  #take(event) {
    if (this.done) return;
    Object.assign(this, event);
    // Outside the reading, so that a fault in drawing does not pass for a lost connection.
    queueMicrotask(() => this.#changed(this, event));
  }
}

async function* lines(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const whole = (rest + part.value).split("\n");
    rest = whole.pop();
    yield* whole;
  }
}
