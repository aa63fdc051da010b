function isSafe(columns, row, column) {
  for (let earlier = 0; earlier < row; earlier++) {
    const other = columns[earlier];
    if (other === column || Math.abs(other - column) === row - earlier) return false;
  }
  return true;
}

function count(columns, row) {
  if (row === columns.length) return 1;
  let found = 0;
  for (let column = 0; column < columns.length; column++) {
    if (isSafe(columns, row, column)) {
      columns[row] = column;
      found += count(columns, row + 1);
    }
  }
  return found;
}

console.log(count(new Int32Array(12), 0));
