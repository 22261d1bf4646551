const pictures = [...document.querySelectorAll("#frames img")];
const slider = document.getElementById("time");
const button = document.getElementById("play");
let timer = null;

function show(index) {
  slider.value = index;
  pictures.forEach((picture, n) => { picture.hidden = n !== index; });
  document.getElementById("moment").textContent = pictures[index].alt;
}

function play(playing) {
  clearInterval(timer);
  timer = playing ? setInterval(() => show((slider.valueAsNumber + 1) % pictures.length), 200) : null;
  button.textContent = playing ? "Pause" : "Play";
}

slider.max = pictures.length - 1;
slider.disabled = button.disabled = pictures.length < 2;
slider.addEventListener("input", () => { play(false); show(slider.valueAsNumber); });
button.addEventListener("click", () => play(timer === null));
show(pictures.length - 1);
