# The study of benchmarks/person_time.yml, by Poisson regression. Dates are days from its start, and
# a row is at risk after `from`, up to and including `to`. Age is held at the start.
suppressPackageStartupMessages(library(data.table))
read <- function(table, columns) {
    fread(file.path(commandArgs(TRUE)[1], "data", paste0(table, ".csv")), select = columns)
}
day <- function(date) as.integer(date - as.IDate("2021-03-01"))
setDTthreads(0)
last <- day(as.IDate("2021-10-31"))

p <- read("persons", c("person_id", "birth_date", "sex", "region", "enrol_start", "enrol_end", "death_date"))
p[, id := .I]
doses <- read("vaccinations", c("person_id", "dose_date"))[, id := chmatch(person_id, p$person_id)]
doses <- unique(doses[!is.na(id), .(id, at = day(dose_date))])[order(id, at)][, number := rowid(id)]
for (n in 1:2) p[doses[number == n], on = "id", paste0("dose", n) := at]
positives <- read("tests", c("person_id", "sample_date", "test_type", "result"))[
    result == "positive" & test_type != "serology", .(id = chmatch(person_id, p$person_id), at = day(sample_date))]
positives <- positives[order(id, at)][at >= 0 & !(id == shift(id) & at - shift(at) < 90) %in% TRUE]
p[unique(positives, by = "id"), on = "id", infected := at]
p[, `:=`(
    from = pmax(0L, day(enrol_start), day(birth_date), na.rm = TRUE) - 1L,
    to = pmin(last, day(death_date), day(enrol_end), infected, na.rm = TRUE),
    age_group = factor(pmax(-day(birth_date), 0) %/% 3652.5), sex = factor(sex), region = factor(region)
)]
p <- p[to > from][, event := (infected == to) %in% TRUE]
levels <- c("unvaccinated", "dose1_0_13", "partial", "full")
# The day before each level after the first starts.
p[, `:=`(early = dose1 - 1L, partial = pmin(dose1 + 13L, dose2 - 1L, na.rm = TRUE), full = dose2 + 13L)]

# Entries and exits by cell and day, whose running sum is the number at risk.
edges <- list(NA, p$early, p$partial, p$full, NA)
by <- c("exposure", "age_group", "sex", "region")
steps <- rbindlist(lapply(1:4, function(n) {
    rows <- p[, .(exposure = n, age_group, sex, region, event, end = to,
        from = if (n == 1) from else pmax(from, edges[[n]]), to = pmin(to, edges[[n + 1]], na.rm = TRUE))][to > from]
    rbind(rows[, .(change = .N, events = 0L), by = c(by, "from")][, .(exposure, age_group, sex, region, at = from + 1L, change, events)],
        rows[, .(change = -.N, events = 0L), by = c(by, "to")][, .(exposure, age_group, sex, region, at = to + 1L, change, events)],
        rows[event & to == end, .(change = 0L, events = .N), by = c(by, "to")][, .(exposure, age_group, sex, region, at = to, change, events)])
}))
days <- unique(steps[, ..by])[, .(at = 0:last), by = by][, `:=`(change = 0L, events = 0L)]
days <- rbind(days, steps)[, .(change = sum(change), events = sum(events)), keyby = c(by, "at")]
days[, `:=`(persons = cumsum(change), week = at %/% 7), by = by]
cells <- days[persons > 0, .(events = sum(events), days = sum(persons)), by = c(by, "week")]
cells[, exposure := factor(levels[exposure], levels)]
fit <- glm(events ~ exposure + age_group + sex + region + factor(week), poisson, cells, offset = log(days))
answer <- list("log ratio" = coef(fit)[["exposurefull"]])
cat(jsonlite::toJSON(list(answer = answer), auto_unbox = TRUE, digits = NA), "\n")
