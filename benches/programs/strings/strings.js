function sevens(word) {
  let count = 0;
  for (let i = 0; i < word.length; i++) if (word[i] === "7") count++;
  return count;
}

let total = 0;
for (let round = 0; round < 2000; round++) {
  const words = [];
  for (let i = 0; i < 500; i++) words.push("w" + i * round);
  for (const word of words.join(" ").split(" ")) total += sevens(word) + (Number(word.slice(1)) % 10);
}
console.log(total);
