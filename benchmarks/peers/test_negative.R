# A test-negative study as a skilled R user would tune it: matching | study FOLDER
suppressPackageStartupMessages(library(data.table))
arguments <- commandArgs(TRUE)
work <- arguments[1]
read <- function(table, columns = NULL) {
    fread(file.path(arguments[2], "data", paste0(table, ".csv")), select = columns)
}
setDTthreads(0)
set.seed(1)

p <- read("persons", c("person_id", "age", "sex", "region", "comorbidity"))
d <- read("tests")[, id := chmatch(person_id, p$person_id)][!is.na(id)]
d <- cbind(d, p[d$id, !"person_id"])
d <- d[sample_date %between% as.IDate(c("2021-09-01", "2022-04-30")) & age %between% c(3, 17)]
d[, case := as.integer(result == "positive")]
d <- unique(d[order(-case, sample_date)], by = "id")
d[, week := as.integer(sample_date - as.IDate("2021-01-03")) %/% 7L]
factors <- c("region", "week", "test_type", "comorbidity", "sex")

# Equal ages first, then a year either way, joining on rank within each cell.
match_pairs <- function(d) {
    d[, stratum := .GRP, by = factors]
    pool <- d[, .(row = .I, stratum, age, case)][sample.int(.N)]
    cases <- pool[case == 1]
    controls <- pool[case == 0]
    set <- rep(NA_integer_, nrow(d))
    for (offset in c(0L, 1L, -1L)) {
        cases[, `:=`(wanted = age + offset, rank = rowid(stratum, age))]
        controls[, rank := rowid(stratum, age)]
        pairs <- controls[cases, on = .(stratum, age = wanted, rank), nomatch = NULL, .(row, i.row)]
        set[c(pairs$row, pairs$i.row)] <- pairs$i.row
        cases <- cases[is.na(set[row])]
        controls <- controls[is.na(set[row])]
    }
    d[, set := set][!is.na(set)]
}

if (work == "study") {
    sets <- match_pairs(d)
    doses <- read("vaccinations", c("person_id", "dose_date"))
    doses <- doses[, .(member = chmatch(person_id, sets$person_id), dose_date)][!is.na(member)]
    doses <- unique(setkey(doses, member, dose_date))[, `:=`(number = rowid(member), on = dose_date)]
    sets[, member := .I]
    sets[, c("doses", "days") := doses[sets, on = .(member, on = sample_date), roll = TRUE,
        .(number, as.integer(sample_date - dose_date))]]
    sets[, exposure := relevel(factor(fcase(is.na(doses), "unvaccinated", doses >= 3, "three_doses",
        doses == 1 & days < 14, "dose1_0_13", doses == 2 & days >= 14, "full",
        default = "partial")), "unvaccinated")]
    # With one case a set, Breslow's method is exact.
    library(survival)
    fit <- clogit(case ~ exposure + strata(set), sets, method = "breslow")
    result <- list(answer = list("log ratio" = coef(fit)[["exposurefull"]]))
} else {
    seconds <- system.time(sets <- match_pairs(d))[["elapsed"]]
    result <- list(seconds = seconds, answer = list("log pairs" = log(sum(sets$case))))
}
cat(jsonlite::toJSON(result, auto_unbox = TRUE, digits = NA), "\n")
