# dsweep run examples/lorenz.yaml --exec-system 'lorenz=python3 examples/lorenz.py'
system: {name: lorenz, version: 1}
trials: 5
grid: {noise: [0.01, 0.1]}
task: forecast
metrics: [clean_mse_h10]
methods: [linear, persistence, mean]
