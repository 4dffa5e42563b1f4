// Text only ever enters the page as a text node.
function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function button(className, text, action) {
  const made = element("button", className, text);
  made.title = text;
  made.onclick = action;
  return made;
}

// A drawing in layers, each one path, so that a large matrix makes few elements.
class Drawing {
  constructor(width, height, layers) {
    const holder = document.createElement("div");
    const paths = layers.map((layer) => `<path class="${layer}"/>`).join("");
    holder.innerHTML = `<svg viewBox="0 0 ${width} ${height}"><title></title>${paths}</svg>`;
    Object.assign(this, { svg: holder.firstChild, width, height });
  }

  draw(layer, shapes) {
    this.svg.querySelector(`path.${layer}`)?.setAttribute("d", shapes.join(""));
  }

  // The row and the column under the pointer.
  cellAt(event) {
    const box = this.svg.getBoundingClientRect();
    const along = (share, size) => Math.max(0, Math.min(size - 1, Math.floor(share * size)));
    return [
      along((event.clientY - box.top) / box.height, this.height),
      along((event.clientX - box.left) / box.width, this.width),
    ];
  }
}

const rectangle = (row, column, height, width) => `M${column} ${row}h${width}v${height}h${-width}z`;
const square = (row, column, inset = 0.06) =>
  rectangle(row + inset, column + inset, 1 - 2 * inset, 1 - 2 * inset);

// A drawing that scrolls under its labels, which are buttons.
class Matrix extends Drawing {
  constructor(host, rows, columns, layers, { describe, choose }) {
    super(columns.length, rows.length, ["cross", ...layers]);
    Object.assign(this, { rows, columns, near: [] });
    this.cell = Math.max(15, Math.min(30, Math.floor(620 / Math.max(rows.length, columns.length))));
    this.svg.setAttribute("width", this.cell * this.width);
    this.svg.setAttribute("height", this.cell * this.height);
    this.corner = element("div", "corner");
    const labels = [element("div", "columns", ...columns), element("div", "rows", ...rows)];
    this.frame = element("div", "matrix", this.corner, ...labels, this.svg);
    this.frame.style.setProperty("--cell", `${this.cell}px`);
    this.frame.style.setProperty("--print-zoom", Math.min(1, 680 / (this.cell * this.width + 200)));
    host.append(this.frame);
    this.svg.onclick = (event) => choose(...this.cellAt(event));
    this.svg.onmouseleave = () => this.point();
    this.svg.onmousemove = (event) => {
      this.point(...this.cellAt(event));
      this.svg.firstChild.textContent = describe(...this.cellAt(event));
    };
  }

  // Shade a row and a column, or none.
  point(row, column) {
    for (const label of this.near) label.classList.remove("near");
    this.near = row === undefined ? [] : [this.rows[row], this.columns[column]];
    for (const label of this.near) label.classList.add("near");
    const cross = [rectangle(row, 0, 1, this.width), rectangle(0, column, this.height, 1)];
    this.draw("cross", row === undefined ? [] : cross);
  }

  // The cells that are in sight: the first row and column, and how many of each.
  view() {
    const { frame, corner, cell } = this;
    const sizes = [frame.clientHeight - corner.offsetHeight, frame.clientWidth - corner.offsetWidth];
    return [frame.scrollTop, frame.scrollLeft, ...sizes].map((pixels) => pixels / cell);
  }

  centre(row, column) {
    const [, , height, width] = this.view();
    this.frame.scrollTo((column - width / 2) * this.cell, (row - height / 2) * this.cell);
  }

  reveal(row, column) {
    const [top, left, height, width] = this.view();
    const within = (at, first, size) => first <= at && at + 1 <= first + size;
    if (!within(row, top, height) || !within(column, left, width)) this.centre(row, column);
  }
}
