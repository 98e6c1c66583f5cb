name: vdp
title: Van der Pol oscillator with observation noise
trials: 50
system: vdp
grid:
  noise: [0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.10,
          0.11, 0.12, 0.13, 0.14, 0.15, 0.16, 0.17, 0.18, 0.19, 0.20]
methods:
  - {name: dse, label: DSE}
  - {name: dse-iv, label: DSE-IV}
  - {name: elto, label: ELTO, params: {window: 120, epochs: 20}}
  - {name: sdmd, label: sDMD, params: {delays: 300, rank: 28, normalize: always}}
  - {name: hdmd, label: hDMD, params: {delays: 300, rank: 28, normalize: always}}
  - {name: edmd, label: eDMD}
# Tanaka and Kawahara, arXiv:2606.14079 (CC BY 4.0), "Results at Representative Noise Levels (VDP)".
published:
  - {label: DSE, point: {noise: 0.05}, metric: eig_error, mean: 0.016, sd: 0.025}
  - {label: ELTO, point: {noise: 0.05}, metric: eig_error, mean: 0.024, sd: 0.039}
  - {label: sDMD, point: {noise: 0.05}, metric: eig_error, mean: 0.043, sd: 0.013}
  - {label: hDMD, point: {noise: 0.05}, metric: eig_error, mean: 0.076, sd: 0.042}
  - {label: DSE, point: {noise: 0.10}, metric: eig_error, mean: 0.014, sd: 0.026}
  - {label: ELTO, point: {noise: 0.10}, metric: eig_error, mean: 0.016, sd: 0.029}
  - {label: sDMD, point: {noise: 0.10}, metric: eig_error, mean: 0.043, sd: 0.013}
  - {label: hDMD, point: {noise: 0.10}, metric: eig_error, mean: 0.109, sd: 0.072}
  - {label: DSE, point: {noise: 0.15}, metric: eig_error, mean: 0.023, sd: 0.028}
  - {label: ELTO, point: {noise: 0.15}, metric: eig_error, mean: 0.024, sd: 0.041}
  - {label: sDMD, point: {noise: 0.15}, metric: eig_error, mean: 0.044, sd: 0.012}
  - {label: hDMD, point: {noise: 0.15}, metric: eig_error, mean: 0.129, sd: 0.082}
  - {label: DSE, point: {noise: 0.20}, metric: eig_error, mean: 0.020, sd: 0.035}
  - {label: ELTO, point: {noise: 0.20}, metric: eig_error, mean: 0.019, sd: 0.039}
  - {label: sDMD, point: {noise: 0.20}, metric: eig_error, mean: 0.044, sd: 0.012}
  - {label: hDMD, point: {noise: 0.20}, metric: eig_error, mean: 0.143, sd: 0.091}
  - {label: DSE, metric: eig_error, mean: 0.019, sd: 0.029}
  - {label: ELTO, metric: eig_error, mean: 0.024, sd: 0.046}
  - {label: sDMD, metric: eig_error, mean: 0.045, sd: 0.020}
  - {label: hDMD, metric: eig_error, mean: 0.104, sd: 0.074}
caveats:
  - The paper does not define its error in full. eig_error is the mean, over 13 reference eigenvalues, of the distance to the nearest estimate; the authors' code reports the sum (eig_error_sum), but only the mean is on the scale of the paper's table.
  - Scoring by the nearest estimate rewards returning many eigenvalues; see also eig_error_matched and eig_count.
  - Our baselines are tuned, so they differ from the paper's columns.
  - Our DSE trains on mini-batches of the paper's size; the authors' code takes one full-batch step an epoch.
