name: quadlink-multistep
title: Corrupted quad-link pendulum pictures, many steps ahead
trials: 5
system: quadlink
params: {length: 1500, noise: 1}
metrics: [mse_h1, mse_h5, mse_h10, mse_h20, mse_h50]
methods:
  - {name: elto-kf, label: ELTO-KF}
  - {name: rkn, label: RKN}
  - {name: lstm, label: LSTM}
  - {name: ncdssm, label: NCDSSM}
  - {name: dse, label: DSE}
  - {name: dse, label: DSE unblended, params: {blend: 0}}
  - mean
  - persistence
  - linear
# Tanaka and Kawahara, arXiv:2606.14079 (CC BY 4.0), "Multi-step prediction on Quad-Link benchmark".
published:
  - {label: ELTO-KF, metric: mse_h1, mean: 0.2942, sd: 0.0215}
  - {label: ELTO-KF, metric: mse_h5, mean: 0.3104, sd: 0.0256}
  - {label: ELTO-KF, metric: mse_h10, mean: 0.3309, sd: 0.0304}
  - {label: ELTO-KF, metric: mse_h20, mean: 0.3068, sd: 0.0403}
  - {label: ELTO-KF, metric: mse_h50, mean: 0.3953, sd: 0.0503}
  - {label: RKN, metric: mse_h1, mean: 0.2944, sd: 0.0236}
  - {label: RKN, metric: mse_h5, mean: 0.3209, sd: 0.0308}
  - {label: RKN, metric: mse_h10, mean: 0.3452, sd: 0.0408}
  - {label: RKN, metric: mse_h20, mean: 0.3758, sd: 0.0501}
  - {label: RKN, metric: mse_h50, mean: 0.4057, sd: 0.0607}
  - {label: LSTM, metric: mse_h1, mean: 0.3167, sd: 0.0233}
  - {label: LSTM, metric: mse_h5, mean: 0.3557, sd: 0.0350}
  - {label: LSTM, metric: mse_h10, mean: 0.3852, sd: 0.0451}
  - {label: LSTM, metric: mse_h20, mean: 0.4109, sd: 0.0554}
  - {label: LSTM, metric: mse_h50, mean: 0.4307, sd: 0.0658}
  - {label: NCDSSM, metric: mse_h1, mean: 0.2804, sd: 0.0358}
  - {label: NCDSSM, metric: mse_h5, mean: 0.3005, sd: 0.0406}
  - {label: NCDSSM, metric: mse_h10, mean: 0.3259, sd: 0.0457}
  - {label: NCDSSM, metric: mse_h20, mean: 0.3607, sd: 0.0555}
  - {label: NCDSSM, metric: mse_h50, mean: 0.4004, sd: 0.0702}
  - {label: DSE, metric: mse_h1, mean: 0.2593, sd: 0.0274}
  - {label: DSE, metric: mse_h5, mean: 0.2754, sd: 0.0308}
  - {label: DSE, metric: mse_h10, mean: 0.2952, sd: 0.0357}
  - {label: DSE, metric: mse_h20, mean: 0.3256, sd: 0.0456}
  - {label: DSE, metric: mse_h50, mean: 0.3805, sd: 0.0551}
caveats:
  - The published errors cannot be per-pixel MSE on these pictures, where a flat grey picture scores 0.246. Only the order of the methods can be compared.
  - The authors' evaluation refits the CCA and the filter's noise on the test data. Ours fits everything on the training sequence.
