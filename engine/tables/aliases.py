"""Other names for fields and for their values, in English and Korean.

Names are compared without case, spaces or punctuation. Those after "|" are weak: they may mean
something else, so they count only where no other heading names the field.
"""

from __future__ import annotations

from .fields import SUBJECTS


def _station(*roles: str) -> str:
    forms = (
        "{} {}_id {}_station {}_stn {}_sta {}_point {}_pt {}_bm {}_benchmark {}_mark {}_name "
        "{}_no station_{} point_{} bm_{}"
    )
    return " ".join(form.format(role) for role in roles for form in forms.split())


def _measured(names: str) -> str:
    forms = ("{}", "observed_{}", "measured_{}", "obs_{}", "관측{}", "측정{}")
    return " ".join(form.format(name) for name in names.split() for form in forms)


def _height(english: str, korean: str) -> str:
    forms = "{}_height {}_ht {}_hgt {}_h h_{} height_{} height_of_{}"
    names = [form.format(name) for name in english.split() for form in forms.split()]
    return " ".join(names + [name + end for name in korean.split() for end in ("고", "높이")])


FIELD_ALIASES = {
    "id": "name station station_id station_name station_no point_id point_name pt_id pt_no stn "
    "benchmark point pt point_no point_number 점명 측점 측점명 점이름 점의명칭 기준점명 수준점명 "
    "점번호 측점번호 benchmark_id benchmark_name benchmark_no bm_id bm_name bm_no 수준점번호 "
    "기준점번호 기지점명 | no number mark bm 번호 명칭 이름 점 기준점 수준점 기지점",
    "fixed": "is_fixed is_control is_known 고정여부 기지여부 기지점여부",
    "role": "plan_role 역할 | type status point_type 구분 점구분 종류",
    "h_role": "height_role 높이역할 표고역할 | 높이구분 표고구분",
    "east": "easting eastings x_east y_east 동거 동좌표 횡좌표 횡선좌표 e좌표 동(e) | e 횡선",
    "north": "northing northings x_north y_north 북거 북좌표 종좌표 종선좌표 n좌표 북(n) | n 종선",
    "x": "x_coord coord_x x_coordinate point_x x좌표 좌표x",
    "y": "y_coord coord_y y_coordinate point_y y좌표 좌표y",
    "height": "elevation elev orthometric_height reduced_level 표고 높이 정표고 지반고 | h z rl "
    "level alt altitude z_coord point_z z좌표 h좌표",
    "ell_height": "ellipsoidal_height ellipsoid_height h_ell 타원체고",
    "lon": "longitude long lng 경도",
    "lat": "latitude 위도",
    "ecef_x": "x_ecef geocentric_x 지심x",
    "ecef_y": "y_ecef geocentric_y 지심y",
    "ecef_z": "z_ecef geocentric_z 지심z",
    "cov_en": "cov_ne 공분산",
    "geoid_n": "geoid geoid_height undulation 지오이드고",
    "defl_north": "xi ξ",
    "defl_east": "eta η",
    "from_id": f"{_station('from')} 기계점 측점 관측점 시점 출발점 기점 "
    "기계점명 시점명 출발점명 시작점 출발수준점 시점수준점 "
    f"| {_station('at', 'occupied', 'instrument', 'inst', 'setup', 'start', 'base')} station "
    "station_id station_name stn reference 측점명",
    "to_id": f"{_station('to', 'target')} 시준점 목표점 전시점 종점 도착점 "
    "시준점명 종점명 도착점명 끝점 도착수준점 종점수준점 "
    f"| {_station('foresight', 'fs', 'fore', 'end', 'rover')} tgt point pt point_id "
    "전시 타겟",
    "back_id": f"{_station('backsight')} 후시점 | {_station('back', 'bs')} ref ro 후시",
    "set_id": "set set_no 대회 대회수 세트 | round arc",
    "face": "telescope_face 망원경 정반",
    "direction": _measured("direction dir horizontal_direction hz_direction hz_dir 방향 수평방향")
    + " circle_reading horizontal_circle 방향관측값 | hz hcr",
    "angle": _measured("angle horizontal_angle horiz_angle hor_angle hz_angle h_angle 수평각")
    + " angle_right 관측각 측정각 교각 협각 내각 | ang ha 각 각도",
    "azimuth": _measured("azimuth bearing 방위각") + " azi | az brg",
    "distance": _measured("distance dist horizontal_distance 거리 수평거리")
    + " horiz_distance horiz_dist hor_dist hz_distance hz_dist hdist hd horizontal_length 점간거리 "
    "| 변장",
    "slope_dist": _measured("slope_distance slope_dist 사거리 경사거리")
    + " sdist slope_length 사면거리 | slope",
    "zenith": _measured("zenith zenith_angle 천정각")
    + " zenith_distance zen za 천정거리 | v vz va vertical_angle vert_angle v_angle "
    "elevation_angle 연직각 수직각 고저각",
    "inst_h": _height("instrument instr inst", "기계 기기 장비") + " hi ih 기고",
    "target_h": _height(
        "target tgt prism reflector refl rod pole staff signal",
        "목표 시준 타겟 타깃 프리즘 반사경 폴 폴대 측표 표척",
    )
    + " ht th hr | rod",
    "dx": "delta_x Δx 기선x",
    "dy": "delta_y Δy 기선y",
    "dz": "delta_z Δz 기선z",
    "cxx": "cov_xx var_x",
    "cyy": "cov_yy var_y",
    "czz": "cov_zz var_z",
    "cxy": "cov_xy cyx",
    "cxz": "cov_xz czx",
    "cyz": "cov_yz czy",
    "sd_x": "sx",
    "sd_y": "sy",
    "sd_z": "sz",
    "rxy": "corr_xy",
    "rxz": "corr_xz",
    "ryz": "corr_yz",
    "session": "session_id 세션",
    "dh": "delta_h Δh height_difference height_diff elevation_difference elev_diff "
    "고저차 높이차 표고차 비고차 | dz",
    "dh_fore": "dh_forward forward_run 왕관측 왕고저차 왕측 | forward 왕",
    "dh_back": "dh_backward back_run backward_run 복관측 복고저차 복측 | backward 복",
    "length_km": "km distance_km dist_km | length distance dist section_length route_length "
    "line_length section_distance 거리 노선거리 구간거리 관측거리 노선장 구간장 연장 노선연장 "
    "길이 노선길이 구간길이",
    "staff_id": "| name point_name point_no bm benchmark staff_station 점명 수준점 "
    "수준점명 측점번호",
    "backsight": "bs back_reading bs_reading backsight_reading 후시 후시값 후시합 | plus",
    "intermediate": "is ifs intermediate_sight inter_sight 중간시 중간점 전시_ip 전시_중간점 "
    "| int inter ip",
    "foresight": "fs fore_reading fs_reading foresight_reading 전시 전시값 전시합 전시_tp "
    "전시_이기점 | minus tp 이기점",
    "rise": "승 승차",
    "fall": "강 강차",
    "back_dist": "bs_dist bs_distance back_distance backsight_distance dist_bs 후시거리 거리_후시",
    "fore_dist": "fs_dist fs_distance fore_distance foresight_distance dist_fs 전시거리 거리_전시",
    "dh_sd": "| sd sigma stdev 표준편차",
    "setups": "setup_count number_of_setups 설치횟수 기계설치수 측점수",
    "route": "route_id 노선 노선명 노선번호 | line",
    "code": "point_code feature_code 코드 점코드",
    "description": "descriptio desc 설명",  # a shapefile cuts names to ten letters
    "source_file": "source_fil",
    "source_line": "source_lin",
    "group": "variance_group 그룹",
    "use": "used 사용 사용여부 | enabled active include",
}

# A standard deviation goes by any name of its value, with one of SD_WORDS before or after it.
SD_OF = {
    "sd_east": "east",
    "sd_north": "north",
    "sd_height": "height up",
    "dir_sd": "direction",
    "angle_sd": "angle",
    "azimuth_sd": "azimuth",
    "dist_sd": "distance",
    "slope_sd": "slope_dist",
    "zenith_sd": "zenith",
    "sd_x": "dx x",
    "sd_y": "dy y",
    "sd_z": "dz z",
    "dh_sd": "dh",
}
SD_WORDS = "sd sigma std stdev stddev standarddeviation se stderr σ 표준편차 표준오차 정밀도"

# A reading in one face goes by any name of its value, with one of these before or after it.
FACE_WORDS = (
    "1 i f1 face1 facei fl faceleft l left direct 정 정위 정측",
    "2 ii f2 face2 faceii fr faceright r right reverse 반 반위 반측",
)
SIDE_WORDS = "l left r right"  # beside an angle they say which way it turns

# In the heading of a distance, these leave no doubt that it is horizontal.
HORIZONTAL_WORDS = "hor hz hd 수평"

# Written by this plugin or by QGIS, and so not worth a mention when they come back as input.
OUTPUT_FIELDS = (
    "fid ogc_fid ell_major ell_minor ell_az radius bar shift shift_east shift_north shift_height "
    "mdb_effect ctrl_test checked undetected undetected_h net_plan net_plan_c net_up net_up_c "
    "loc_plan loc_plan_c loc_up loc_up_c"
)

# Numbers that are no measurement, and those that a level book works out from its readings.
CLERICAL_FIELDS = (
    "id no nr number index row line serial objectid gid code pointcode featurecode desc "
    "description date time datetime year job page remark remarks note notes "
    "번호 연번 순번 일련번호 코드 날짜 일자 관측일 관측일자 시간 시각 비고"
)
REDUCED_FIELDS = (
    "rl reducedlevel level elevation elev height hi ih hpc hoc collimation heightofcollimation "
    "heightofinstrument instrumentheight 기계고 지반고 표고"
)

TOTAL_WORDS = "total totals subtotal grandtotal sum σ 합계 총계 소계 총합 합 계"

_ROLES = (
    "new unknown free adjust adjusted approximate approx 신점 신설 신설점 미지 미지점 구점 소구점",
    "fixed fix known control held hold 고정 고정점 기지 기지점",
    "weighted weight 가중 가중점",
    "datum 데이텀 데이텀점",
)
_SUBJECTS = tuple(name.replace("_", "") for name in SUBJECTS)
VALUE_ALIASES = {  # in the order of the field's values
    "type_a": _SUBJECTS,
    "type_b": _SUBJECTS,
    "role": _ROLES,
    "h_role": _ROLES,
    "held_axis": ("east e easting 동", "north n northing 북"),
    "use": (
        "yes y true t 1 on o 예 네 사용",
        "no n false f 0 off 아니오 아니요 미사용 제외",
        "hold held fixed 고정",
    ),
    "referred_to": ("ellipsoid geodetic 타원체", "geoid msl astronomic 지오이드"),
    "fixed": (
        "yes y true t 1 on o 예 네 fixed fix known control 고정 기지 기지점",
        "no n false f 0 off 아니오 아니요 new free unknown 미지 미지점",
    ),
    "face": (
        "1 i f1 face1 l fl faceleft left d direct 정 정위",
        "2 ii f2 face2 r fr faceright right reverse 반 반위",
    ),
}

DITTO_MARKS = frozenset({'"', "''", "〃", "″", "”", "ditto", "상동", "동상"})

UNIT_ALIASES = {
    "m": "m metre metres meter meters 미터",
    "mm": "mm",
    "cm": "cm",
    "km": "km",
    "ft": "ft feet foot",
    "ftUS": "ftus usft sft",
    "m²": "m2 m^2",
    "mm²": "mm2 mm^2",
    "°": "° d deg deg. degree degrees 도",
    "dms": "dms d.m.s d-m-s dd-mm-ss ddd-mm-ss d:m:s 도분초 도-분-초 °'\" °′′′",
    "′": "' ′ min minutes 분",
    "″": "\" ′′ '' s sec sec. seconds arcsec arcseconds 초",
    "gon": "gon grad grads",
    "mgon": "mgon",
    "cc": "cc",
    "rad": "rad radians",
}
