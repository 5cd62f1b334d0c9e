# NOMIVAC, Argentina's register of COVID-19 doses.
date_format: day_first

vaccinations:
  file: nomivac
  columns:
    person_id: id_persona_dw
    dose_date: fecha_aplicacion
    product: vacuna
    # Not cod_dosis_generica, in which 2 is the first dose.
    dose_number: orden_dosis
