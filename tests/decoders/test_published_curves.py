import published
import pytest

CURVES = [
    "AWGN_N576_K288_flooding_SPA_i100_WiMAX",
    "AWGN_N576_K288_flooding_AMS_min_i100_WiMAX",
    "AWGN_N576_K288_flooding_AMS_minstar_i100_WiMAX",
    "AWGN_N576_K288_hlayered_SPA_i100_WiMAX",
    "AWGN_N576_K288_hlayered_NMS_i100_WiMAX",
    "BEC_N576_K288_hlayered_NMS_i100_WiMAX",
    "BSC_N576_K288_hlayered_NMS_i100_WiMAX",
    "AWGN_N648_K540_hlayered_NMS_i10_Wi-Fi",
    "AWGN_N648_K540_hlayered_SPA_i20_Wi-Fi",
    "AWGN_N128_K64_hlayered_SPA_i50_CCSDS",
    "AWGN_N2048_K1723_flooding_NMS_i30_eth_10Gbps",
    "AWGN_N2048_K1723_hlayered_SPA_i100_eth_10Gbps",
    "AWGN_N1024_K512_hlayered_OMS_i10_5G",
    "AWGN_N40_K20_hlayered_SPA_i10_5G",
    "AWGN_N16200_K14400_hlayered_NMS_i10_DVB-S2",
    "AWGN_N1008_K504_flooding_GALB_i200_MacKay",
]


@pytest.mark.parametrize("curve", CURVES)
def test_the_lowest_quick_point_is_within_four_deviations(data, curve):
    point = min(
        (point for point in published.points(data, 0.01) if point["curve_id"] == curve),
        key=lambda point: float(point["fer"]),
    )
    assert abs(published.deviations(point, published.simulate(data, point, 60))) < 4
