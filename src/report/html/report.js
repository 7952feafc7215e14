const collator = new Intl.Collator('en', {numeric: true});
function sortBy(heading) {
  const body = heading.closest('table').tBodies[0];
  const sign = heading.ariaSort === 'ascending' ? -1 : 1;
  for (const other of heading.parentNode.cells) other.removeAttribute('aria-sort');
  heading.ariaSort = sign > 0 ? 'ascending' : 'descending';
  const rows = Array.from(body.rows, row => {
    const cell = row.cells[heading.cellIndex];
    return {row, key: Number(cell.dataset.key), text: cell.textContent};
  });
  rows.sort((a, b) => (a.text === '-') - (b.text === '-') ||
                      sign * (a.key - b.key || collator.compare(a.text, b.text)));
  body.replaceChildren();
  for (const {row} of rows) body.append(row);
}
document.addEventListener('click', ({target}) => {
  if (target.matches('.sortable th, .sortable button')) sortBy(target.closest('th'));
  if (target.hash) document.querySelector(target.hash).open = true;
});
