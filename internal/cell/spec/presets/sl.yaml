name: sl
title: Stuart-Landau oscillator with process noise
trials: 50
system: sl
grid:
  noise: [0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09]
methods:
  - {name: dse, label: DSE}
  - {name: dse-iv, label: DSE-IV}
  - {name: elto, label: ELTO}
  - {name: sdmd, label: sDMD}
  - {name: edmd, label: eDMD}
  - {name: edmd, label: eDMD-delays, params: {delays: 4, rank: 29}}
# Tanaka and Kawahara, arXiv:2606.14079 (CC BY 4.0), "Results at Representative Noise Levels (SL)".
published:
  - {label: DSE, point: {noise: 0.01}, metric: eig_error, mean: 0.035, sd: 0.025}
  - {label: ELTO, point: {noise: 0.01}, metric: eig_error, mean: 0.044, sd: 0.026}
  - {label: sDMD, point: {noise: 0.01}, metric: eig_error, mean: 0.044, sd: 0.025}
  - {label: eDMD, point: {noise: 0.01}, metric: eig_error, mean: 0.325, sd: 0.129}
  - {label: DSE, point: {noise: 0.05}, metric: eig_error, mean: 0.043, sd: 0.036}
  - {label: ELTO, point: {noise: 0.05}, metric: eig_error, mean: 0.061, sd: 0.042}
  - {label: sDMD, point: {noise: 0.05}, metric: eig_error, mean: 0.050, sd: 0.024}
  - {label: eDMD, point: {noise: 0.05}, metric: eig_error, mean: 0.318, sd: 0.132}
  - {label: DSE, point: {noise: 0.09}, metric: eig_error, mean: 0.042, sd: 0.033}
  - {label: ELTO, point: {noise: 0.09}, metric: eig_error, mean: 0.063, sd: 0.034}
  - {label: sDMD, point: {noise: 0.09}, metric: eig_error, mean: 0.063, sd: 0.031}
  - {label: eDMD, point: {noise: 0.09}, metric: eig_error, mean: 0.323, sd: 0.126}
  - {label: DSE, metric: eig_error, mean: 0.041, sd: 0.032}
  - {label: ELTO, metric: eig_error, mean: 0.058, sd: 0.034}
  - {label: sDMD, metric: eig_error, mean: 0.052, sd: 0.026}
  - {label: eDMD, metric: eig_error, mean: 0.321, sd: 0.130}
caveats:
  - The paper does not define its error in full. eig_error is the mean, over 13 reference eigenvalues, of the distance to the nearest estimate; the authors' code reports the sum (eig_error_sum), but only the mean is on the scale of the paper's table.
  - Scoring by the nearest estimate rewards returning many eigenvalues; see also eig_error_matched and eig_count.
  - Our baselines are tuned, so they differ from the paper's columns.
  - Our DSE trains on mini-batches of the paper's size; the authors' code takes one full-batch step an epoch.
  - The authors' generator adds half the process noise that the reference formula assumes, which alone costs a perfect estimator 0.018 at noise 0.05. Ours adds the noise that the formula assumes.
