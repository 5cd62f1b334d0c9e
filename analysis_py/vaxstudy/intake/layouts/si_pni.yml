# SI-PNI, Brazil's register of doses.
date_format: day_first

persons:
  file: si_pni
  repeats_persons: true
  # Persons taken from here would all be vaccinated.
  adds_persons: false
  columns:
    person_id: paciente_id
    birth_date: {column: paciente_dataNascimento, optional: true}
    sex: {column: paciente_enumSexoBiologico, codes: {I: null}, optional: true}
    region: {column: paciente_endereco_coIbgeMunicipio, prefix: 6, codes: {None: null}, optional: true}
    # 3 and 4 are the reverse of SIVEP-Gripe's.
    race:
      column: paciente_racaCor_codigo
      codes: {1: branca, 2: preta, 3: parda, 4: amarela, 5: indigena, 99: null}
      optional: true

vaccinations:
  file: si_pni
  columns:
    person_id: paciente_id
    dose_date: vacina_dataAplicacao
    product:
      column: vacina_codigo
      codes: {
        # COVID-19
        85: ChAdOx1, 86: CoronaVac, 87: BNT162b2, 88: Ad26.COV2.S, 89: ChAdOx1, 95: Gam-COVID-Vac,
        96: BBV152, 97: mRNA-1273, 98: CoronaVac, 99: BNT162b2, 102: BNT162b2,
        103: BNT162b2-bivalent, 105: mRNA-1273-bivalent, 112: NVX-CoV2373-seasonal, 114: BBIBP-CorV,
        # Influenza
        33: TIV, 44: influenza-H1N1-2009, 64: TIV, 72: influenza_unspecified, 77: QIV,
        110: influenza-high-dose, 117: influenza-high-dose,
        # RSV
        108: Abrysvo, 109: Arexvy, 115: nirsevimab, 116: nirsevimab,
        # Other vaccines
        5: Td, 9: hepatitis_b_unspecified, 13: meningococcal_unspecified,
        14: yellow_fever_unspecified, 15: BCG, 17: hib_unspecified, 18: rabies_unspecified,
        21: PPSV23, 22: IPV, 24: MMR, 25: Td, 26: PCV10, 28: OPV, 29: DTaP-Hib-IPV,
        30: typhoid_unspecified, 34: varicella_unspecified, 35: hepatitis_a_unspecified,
        36: measles-rubella, 37: rabies_unspecified, 39: DTP-Hib, 40: PCV7, 41: MenC,
        42: DTP-HepB-Hib, 43: DTaP-HepB-Hib-IPV, 45: rotavirus_unspecified, 46: DTP, 47: DTaP,
        51: typhoid_unspecified, 55: hepatitis_a_unspecified, 56: MMRV, 57: Tdap, 58: DTaP-IPV,
        59: PCV13, 60: HPV2, 61: tetanus_unspecified, 62: HepA-HepB, 63: HepA-HepB, 65: RotaTeq,
        66: meningococcal_unspecified, 67: HPV4, 68: HPV2, 70: measles_unspecified,
        71: rubella_unspecified, 73: MMRV, 74: MenACWY, 75: cholera_unspecified, 76: Zostavax,
        78: MenB, 82: Dengvaxia, 83: hepatitis_a_unspecified, 84: yellow_fever_unspecified,
        92: rabies_unspecified, 93: HPV9, 100: MVA-BN, 101: Shingrix, 104: dengue_unspecified,
        106: PCV15, 107: PCV20, 111: DTaP-IPV, 113: chikungunya_unspecified,
        # Sera and immunoglobulins
        1: immunoglobulin, 2: immunoglobulin, 3: immunoglobulin, 4: immunoglobulin,
        6: immunoglobulin, 7: immunoglobulin, 8: immunoglobulin, 10: immunoglobulin,
        11: immunoglobulin, 12: immunoglobulin, 16: immunoglobulin, 19: immunoglobulin,
        20: immunoglobulin, 23: immunoglobulin, 27: immunoglobulin, 31: immunoglobulin,
        32: immunoglobulin, 38: immunoglobulin, 69: immunoglobulin,
        # Diluents
        48: not_a_vaccine, 49: not_a_vaccine, 50: not_a_vaccine, 52: not_a_vaccine,
        53: not_a_vaccine, 54: not_a_vaccine, 79: not_a_vaccine, 80: not_a_vaccine,
        81: not_a_vaccine, 90: not_a_vaccine, 91: not_a_vaccine, 94: not_a_vaccine,
        118: not_a_vaccine,
      }
    dose_number: {column: vacina_descricao_dose, otherwise: missing}
