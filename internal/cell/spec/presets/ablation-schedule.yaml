name: ablation-schedule
title: Staged against joint training of DSE, on quad-link pictures
trials: 5
system: quadlink
grid:
  length: [1500, 15000]
  noise: [0, 1]
metrics: [mse_h1]
# Blending recent frames into the forecast would hide most of what is ablated.
methods:
  - {name: dse, label: Staged, params: {blend: 0}}
  - {name: dse, label: Joint, params: {blend: 0, schedule: joint}}
  - mean
  - persistence
  - linear
# Tanaka and Kawahara, arXiv:2606.14079 (CC BY 4.0), "Ablation Study on Training Schedules".
published:
  - {label: Staged, point: {length: 1500, noise: 0}, metric: mse_h1, mean: 0.2006, sd: 0.0228}
  - {label: Staged, point: {length: 1500, noise: 1}, metric: mse_h1, mean: 0.2593, sd: 0.0274}
  - {label: Staged, point: {length: 15000, noise: 0}, metric: mse_h1, mean: 0.2615, sd: 0.0211}
  - {label: Staged, point: {length: 15000, noise: 1}, metric: mse_h1, mean: 0.2683, sd: 0.0254}
  - {label: Joint, point: {length: 1500, noise: 0}, metric: mse_h1, mean: 0.2248, sd: 0.0378}
  - {label: Joint, point: {length: 1500, noise: 1}, metric: mse_h1, mean: 0.2977, sd: 0.0512}
  - {label: Joint, point: {length: 15000, noise: 0}, metric: mse_h1, mean: 0.2835, sd: 0.0344}
  - {label: Joint, point: {length: 15000, noise: 1}, metric: mse_h1, mean: 0.3202, sd: 0.0474}
caveats:
  - The published errors cannot be per-pixel MSE on these pictures, where a flat grey picture scores 0.246. Only the order of the methods can be compared.
  - The authors' evaluation refits the CCA and the filter's noise on the test data. Ours fits everything on the training sequence.
