// What `webpack ./main.js` does, without the command's own package.
const options = { mode: "production", entry: "./main.js", output: { path: `${__dirname}/webpack` } };
require(process.argv[2])(options, (error, stats) => {
  console.log(error ?? stats.toString({ preset: "errors-warnings", performance: false }));
});
