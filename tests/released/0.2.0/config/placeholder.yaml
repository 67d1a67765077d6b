# A placeholder that drives no pin. Replace it with `sudo trackerd init`.
site: {latitude_deg: 0, longitude_deg: 0, timezone: UTC}
array:
  module: {v_oc_v: 22.0, i_sc_a: 5.0, v_mp_v: 17.4, i_mp_a: 4.6, cells_in_series: 36}
mount: {type: fixed}
