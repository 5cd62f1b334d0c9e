# A rolling cohort as a skilled R user would tune it. It fits crude Cox models for all ages: three
# outcomes and seven periods, for each product and for all. Dates are days from the study's start.
suppressPackageStartupMessages({library(data.table); library(survival)})
read <- function(table, columns) {
    fread(file.path(commandArgs(TRUE)[1], "data", paste0(table, ".csv")), select = columns)
}
# Joins on a row's number are far faster than on text.
linked <- function(rows) rows[, `:=`(id = chmatch(person_id, p$person_id), person_id = NULL)][!is.na(id)]
day <- function(date) as.integer(date - as.IDate("2021-03-01"))
setDTthreads(0)
set.seed(1)
last <- day(as.IDate("2021-10-31"))
gaps <- c(BNT162b2 = 19, "mRNA-1273" = 25, ChAdOx1 = 21, Ad26.COV2.S = 0)

p <- read("persons", c("person_id", "birth_date", "sex", "region", "enrol_start", "enrol_end", "death_date"))
p <- p[enrol_start <= as.IDate("2018-12-27")]
doses <- linked(read("vaccinations", c("person_id", "dose_date", "product")))
doses <- unique(setkey(doses, id, dose_date, product))[, number := rowid(id)]
for (n in 1:3) {
    own <- doses[number == n]
    p[own$id, paste0(c("dose", "product"), n) := .(day(own$dose_date), own$product)]
}
p[doses[product == "", id], is_doubtful := TRUE]
p <- p[is.na(is_doubtful) & !(dose2 - dose1 < gaps[product1]) %in% TRUE]
p[, `:=`(id = .I, born = year(birth_date), end = pmin(last, day(death_date), day(enrol_end), na.rm = TRUE))]
tests <- read("tests", c("person_id", "sample_date", "test_type", "result"))
positives <- linked(tests[result == "positive"])[, .(id, test_type, at = day(sample_date))][order(at)]
admissions <- linked(read("admissions", c("person_id", "admission_date")))[, .(id, admitted = day(admission_date))]
# Millions of strings slow every garbage collection.
rm(tests, doses, own)
p[, person_id := NULL]
p[unique(positives, by = "id"), on = "id", infected := at]
p[, free_until := pmin(end, infected, dose1 - 1L, na.rm = TRUE)]

# Day by day, each vaccinee takes the next control in their stratum's shuffled queue.
draw <- function(seekers, factors) {
    p[, stratum := .GRP, by = factors]
    queue <- p[free_until >= 0, .(id, stratum, free_until)][sample.int(.N)]
    setkey(queue, stratum)
    seekers <- p[seekers, .(vaccinated = id, stratum, dose1)][sample.int(.N)]
    taken <- logical(nrow(p))
    rbindlist(lapply(split(seekers[order(dose1)], by = "dose1"), function(today) {
        queue <<- queue[free_until >= today$dose1[1] & !taken[id]]
        size <- tabulate(queue$stratum, max(p$stratum))
        turn <- rowid(today$stratum)
        place <- ifelse(turn <= size[today$stratum], (cumsum(size) - size)[today$stratum] + turn, NA)
        pairs <- data.table(vaccinated = today$vaccinated, control = queue$id[place])[!is.na(control)]
        taken[pairs$control] <<- TRUE
        pairs
    }))
}
seekers <- p[dose1 >= 0 & dose1 <= pmin(end, infected, na.rm = TRUE) & product1 %in% names(gaps), id]
pairs <- draw(seekers, c("born", "sex", "region"))
p[, cohort := findInterval(born, c(1942, 1952, 1956, 1962, 1972, 1982, 1992, 2002))]
pairs <- rbind(pairs, draw(setdiff(seekers, pairs$vaccinated), c("cohort", "sex", "region")))

positives <- positives[test_type != "serology"]
episodes <- admissions[positives, on = "id", nomatch = NULL, allow.cartesian = TRUE][
    (admitted - at) %between% c(-30, 120)]
signs <- rbind(positives[, .(id, at)], episodes[, .(id, at = admitted)])
deaths <- signs[, .(id, at, died = day(p$death_date[id]))][(died - at) %between% c(0, 56)]
first <- function(dated) unique(dated[order(at)], by = "id")[p[, .(id)], on = "id", at]
outcomes <- list(infection = first(signs), hospitalisation = first(episodes[, .(id, at = admitted)]),
    death = first(deaths[, .(id, at = died)]))

v <- p[pairs$vaccinated]
single <- v$product1 == "Ad26.COV2.S"
second <- ifelse(!single & v$product2 == v$product1, v$dose2, NA)
final <- ifelse(single, v$dose1, second)
further <- ifelse(single, v$dose2, v$dose3)
full <- final + ifelse(v$product1 == "BNT162b2", 7, 14)
periods <- list(
    dose1_0_13 = list(v$dose1, pmin(v$dose1 + 14, v$dose2, na.rm = TRUE)),
    dose1_14_to_dose2 = list(ifelse(single, NA, v$dose1 + 14), v$dose2),
    dose2_induction = list(second, full), full = list(full, further),
    full_60 = list(final + 60, further), full_90 = list(final + 90, further),
    full_120 = list(final + 120, further))

# Rows that are alike are fitted once, with a weight. Their residuals give the clustered variance.
clustered <- function(rows) {
    rows[, kind := .GRP, by = .(days, event, vaccinated)]
    kinds <- rows[, .N, by = .(kind, days, event, vaccinated)]
    fit <- suppressWarnings(coxph(Surv(days, event) ~ vaccinated, kinds, weights = N, ties = "breslow", x = TRUE))
    rows[, influence := residuals(fit, "dfbeta", weighted = FALSE)[kind]]
    c(coef = coef(fit)[[1]], se = sqrt(sum(rows[, sum(influence), by = id]$V1^2)))
}

fits <- list()
products <- match(v$product1, names(gaps))
for (period in names(periods)) {
    inside <- which(!is.na(periods[[period]][[1]]))
    start <- as.integer(periods[[period]][[1]][inside])
    until <- as.integer(pmin(periods[[period]][[2]], p$dose1[pairs$control], na.rm = TRUE)[inside])
    for (outcome in names(outcomes)) {
        arm <- function(id, vaccinated) {
            at <- outcomes[[outcome]][id]
            stop <- pmin(until, p$end[id] + 1L, at + 1L, na.rm = TRUE)
            data.table(id, vaccinated, product = products[inside], days = stop - start, event = !is.na(at) & stop == at + 1L)
        }
        arms <- list(arm(pairs$vaccinated[inside], 1L), arm(pairs$control[inside], 0L))
        both <- which(arms[[1]]$days > 0 & arms[[2]]$days > 0)
        rows <- rbind(arms[[1]][both], arms[[2]][both])
        groups <- c(split(rows, by = "product"), list(all = rows))
        for (name in names(groups)) if (any(groups[[name]]$event)) {
            fits[[paste(outcome, period, name)]] <- clustered(groups[[name]])
        }
    }
}
answer <- list("log ratio" = fits[["infection full all"]][["coef"]])
cat(jsonlite::toJSON(list(answer = answer), auto_unbox = TRUE, digits = NA), "\n")
