name: quadlink
title: Quad-link pendulum pictures, one step ahead
trials: 5
system: quadlink
grid:
  length: [1500, 15000]
  noise: [0, 1]
metrics: [mse_h1]
methods:
  - {name: rkn, label: RKN}
  - {name: lstm, label: LSTM}
  - {name: elto-kf, label: ELTO-KF}
  - {name: dse, label: DSE}
  - {name: dse, label: DSE unblended, params: {blend: 0}}
  - mean
  - persistence
  - linear
# Tanaka and Kawahara, arXiv:2606.14079 (CC BY 4.0), "Quad-Link Pendulum Images".
published:
  - {label: RKN, point: {length: 1500, noise: 0}, metric: mse_h1, mean: 0.2198, sd: 0.0132}
  - {label: RKN, point: {length: 1500, noise: 1}, metric: mse_h1, mean: 0.2944, sd: 0.0236}
  - {label: RKN, point: {length: 15000, noise: 0}, metric: mse_h1, mean: 0.2838, sd: 0.0190}
  - {label: RKN, point: {length: 15000, noise: 1}, metric: mse_h1, mean: 0.3258, sd: 0.0241}
  - {label: LSTM, point: {length: 1500, noise: 0}, metric: mse_h1, mean: 0.2527, sd: 0.0152}
  - {label: LSTM, point: {length: 1500, noise: 1}, metric: mse_h1, mean: 0.3167, sd: 0.0223}
  - {label: LSTM, point: {length: 15000, noise: 0}, metric: mse_h1, mean: 0.3050, sd: 0.0183}
  - {label: LSTM, point: {length: 15000, noise: 1}, metric: mse_h1, mean: 0.3158, sd: 0.0244}
  - {label: ELTO-KF, point: {length: 1500, noise: 0}, metric: mse_h1, mean: 0.2175, sd: 0.0130}
  - {label: ELTO-KF, point: {length: 1500, noise: 1}, metric: mse_h1, mean: 0.2942, sd: 0.0215}
  - {label: ELTO-KF, point: {length: 15000, noise: 0}, metric: mse_h1, mean: 0.2924, sd: 0.0175}
  - {label: ELTO-KF, point: {length: 15000, noise: 1}, metric: mse_h1, mean: 0.2936, sd: 0.0207}
  - {label: DSE, point: {length: 1500, noise: 0}, metric: mse_h1, mean: 0.2006, sd: 0.0228}
  - {label: DSE, point: {length: 1500, noise: 1}, metric: mse_h1, mean: 0.2593, sd: 0.0274}
  - {label: DSE, point: {length: 15000, noise: 0}, metric: mse_h1, mean: 0.2615, sd: 0.0211}
  - {label: DSE, point: {length: 15000, noise: 1}, metric: mse_h1, mean: 0.2683, sd: 0.0254}
caveats:
  - The published errors cannot be per-pixel MSE on these pictures, where a flat grey picture scores 0.246. Only the order of the methods can be compared.
  - The authors' evaluation refits the CCA and the filter's noise on the test data. Ours fits everything on the training sequence.
