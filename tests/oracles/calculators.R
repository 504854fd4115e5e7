# Expected values for surveyplan.epi and the study sizes, from epiR, survival and stats.
# From the project's folder: Rscript tests/oracles/calculators.R
# Where no package has the method, it is worked out here by another route than the product's.
suppressMessages({library(epiR); library(survival); library(jsonlite); library(numDeriv)})
set.seed(7)
cases <- list()
add <- function(fun, args, expect, options = NULL, tolerance = 1e-6) {
  cases[[length(cases) + 1]] <<- list(
    fun = fun, args = args, options = options, expect = expect, tolerance = tolerance)
}
limits <- function(row, by = 1) as.numeric(unlist(row)) / by
by_column <- function(t) matrix(t, 2)  # a, b, c, d as epiR wants them: the exposed in the first row
log_limits <- function(fit, level) {
  s <- summary(fit)$coefficients[2, ]
  exp(s[[1]] + c(0, -1, 1) * qnorm((1 + level) / 2) * s[[2]])
}
tight <- glm.control(epsilon = 1e-13)

for (level in c(0.9, 0.95, 0.99)) {
  t <- sample(8:90, 4)
  r <- epi.2by2(as.table(by_column(t)), "cohort.count", conf.level = level, units = 1)$massoc.detail
  chi <- r$chi2.strata.uncor$test.statistic * (sum(t) - 1) / sum(t)
  add("case_control", c(as.list(t), level), list(
    odds_ratio = limits(r$OR.strata.wald), chi_square.statistic = chi,
    chi_square.p_value = pchisq(chi, 1, lower.tail = FALSE)))
  w1 <- prop.test(t[1], t[1] + t[3], conf.level = level, correct = FALSE)
  w0 <- prop.test(t[2], t[2] + t[4], conf.level = level, correct = FALSE)
  gap <- w1$estimate - w0$estimate
  below <- sqrt((w1$estimate - w1$conf.int[1])^2 + (w0$conf.int[2] - w0$estimate)^2)
  above <- sqrt((w1$conf.int[2] - w1$estimate)^2 + (w0$estimate - w0$conf.int[1])^2)
  add("cohort", c(as.list(t), level), list(
    risk_ratio = limits(r$RR.strata.wald), risk_difference = limits(c(gap, gap - below, gap + above))))

  e <- epi.tests(as.table(t(by_column(t))), method = "exact", conf.level = level)$detail
  of <- function(name) limits(e[e$statistic == name, 2:4])
  add("evaluate_test", c(as.list(t), level), list(
    sensitivity = of("se"), specificity = of("sp"), apparent_prevalence = of("ap"), true_prevalence = of("tp"),
    positive_predictive_value = of("pv.pos"), negative_predictive_value = of("pv.neg"),
    positive_likelihood_ratio = of("lr.pos"), negative_likelihood_ratio = of("lr.neg")))
  add("performance", list(of("se")[1], of("sp")[1], of("tp")[1]), list(
    positive_predictive_value = of("pv.pos")[1], negative_predictive_value = of("pv.neg")[1],
    positive_likelihood_ratio = of("lr.pos")[1], negative_likelihood_ratio = of("lr.neg")[1]))

  case_exposed <- rep(c(1, 1, 0, 0), t)
  control_exposed <- rep(c(1, 0, 1, 0), t)
  fit <- clogit(rep(1:0, each = sum(t)) ~ c(case_exposed, control_exposed) + strata(rep(1:sum(t), 2)))
  share <- binom.test(t[2], t[2] + t[3], conf.level = level)
  share <- c(share$estimate, share$conf.int)
  add("matched_case_control", c(as.list(t), level), list(
    odds_ratio = limits(exp(c(coef(fit), confint(fit, level = level)))), exact = limits(share / (1 - share)),
    chi_square.p_value = mcnemar.test(by_column(t), correct = FALSE)$p.value), tolerance = 1e-5)

  time <- round(runif(2, 300, 3000), 1)
  fit <- glm(t[1:2] ~ c(1, 0) + offset(log(time)), poisson, control = tight)
  exact <- poisson.test(t[1:2], time, conf.level = level)
  own <- poisson.test(t[1], time[1], conf.level = level)
  r <- epi.2by2(as.table(by_column(c(t[1:2], time))), "cohort.time", conf.level = level, units = 1)
  add("rate_cohort", c(as.list(c(t[1:2], time)), level), list(
    rate_ratio = log_limits(fit, level), exact = limits(c(exact$estimate, exact$conf.int)),
    rate_exposed = limits(c(own$estimate, own$conf.int)),
    rate_difference = limits(r$massoc.detail$ARate.strata.wald),
    chi_square.p_value = chisq.test(t[1:2], p = time / sum(time))$p.value))

  tables <- replicate(3, sample(6:60, 4))
  named <- function(m) setNames(lapply(1:3, function(i) m[, i]), c("x", "y", "z"))
  cube <- as.table(array(tables, c(2, 2, 3)))
  r <- epi.2by2(cube, "cohort.count", conf.level = level, units = 1)$massoc.detail
  mh <- mantelhaen.test(cube, correct = FALSE, conf.level = level)
  fitted <- apply(tables, 2, function(t) {
    cells <- function(x) t + c(x, -x, -x, x)
    shift <- uniroot(function(x) sum(log(cells(x)) * c(1, -1, -1, 1)) - log(mh$estimate),
                     c(-min(t[c(1, 4)]), min(t[2:3])) * 0.999999, tol = 1e-13)$root
    c(shift, 1 / sum(1 / cells(shift)))
  })
  breslow_day <- sum(fitted[1, ]^2 / fitted[2, ])
  add("stratified_case_control", list(named(tables), level), list(
    ratio = limits(c(mh$estimate, mh$conf.int)), crude = limits(r$OR.crude.wald),
    strata.y = limits(r$OR.strata.wald[2, ]), chi_square.p_value = mh$p.value,
    homogeneity.statistic = breslow_day - sum(fitted[1, ])^2 / sum(fitted[2, ])))
  stopifnot(abs(breslow_day / r$bOR.homog$test.statistic - 1) < 1e-6)
  add("stratified_cohort", list(named(tables), level), list(
    ratio = limits(r$RR.mh.wald), crude = limits(r$RR.crude.wald), difference = limits(r$ARisk.mh.sato),
    homogeneity.p_value = r$wRR.homog$p.value))

  tables[3:4, ] <- sample(200:4000, 6)
  r <- epi.2by2(as.table(array(tables, c(2, 2, 3))), "cohort.time", conf.level = level, units = 1)$massoc.detail
  d <- data.frame(y = c(tables[1:2, ]), time = c(tables[3:4, ]), x = c(1, 0), s = gl(3, 2))
  fit <- glm(y ~ s * x + offset(log(time)), poisson, d, control = tight)
  b <- coef(fit)[5:6]
  score <- anova(glm(y ~ s + offset(log(time)), poisson, d, control = tight),
                 glm(y ~ s + x + offset(log(time)), poisson, d, control = tight), test = "Rao")
  add("stratified_rate_cohort", list(named(tables), level), list(
    ratio = limits(r$IRR.mh.wald), difference = limits(r$ARate.mh.wald), chi_square.statistic = score$Rao[2],
    homogeneity.statistic = c(b %*% solve(vcov(fit)[5:6, 5:6], b))), tolerance = 1e-5)
}

t <- c(30, 10, 70, 90)
r <- epi.2by2(as.table(by_column(t)), "cohort.count")$massoc.detail
add("cohort", as.list(t), list(
  attributable.exposed = r$AFRisk.strata.wald$est, attributable.population = r$PAFRisk.strata.wald$est))
t <- c(30, 18, 1250, 2100)
r <- epi.2by2(as.table(by_column(t)), "cohort.time")$massoc.detail
add("rate_cohort", as.list(t), list(
  attributable.exposed = r$AFRate.strata.wald$est, attributable.population = r$PAFRate.strata.wald$est))

# fisher.test finds its roots to about four digits, and less far out in a tail.
for (t in list(c(7, 3, 2, 8), c(12, 0, 5, 9), c(0, 6, 9, 4), c(3, 40, 4, 55))) {
  f <- fisher.test(by_column(t))
  add("case_control", as.list(t), list(exact = limits(c(f$estimate, f$conf.int)), fisher_p = f$p.value),
      tolerance = 0.01)
}

kappa_of <- function(p, k) {
  p <- matrix(p / sum(p), k)
  chance <- sum(rowSums(p) * colSums(p))
  (sum(diag(p)) - chance) / (1 - chance)
}
for (k in 2:4) {
  m <- matrix(sample(2:15, k * k, TRUE), k) + diag(sample(20:50, k))
  r <- epi.kappa(as.table(m), method = "cohen")
  p <- c(m) / sum(m)
  slope <- grad(kappa_of, p, k = k)  # the delta method, numerically
  se <- sqrt(c(slope %*% (diag(p) - p %o% p) %*% slope) / sum(m))
  expect <- list(kappa = r$kappa$est + c(0, -1, 1) * qnorm(0.975) * se, by_chance = r$prop.agree$exp)
  if (k == 2) expect <- c(expect, pabak = r$pabak$est, mcnemar.p_value = r$mcnemar$p.value)
  add("agreement", list(m), expect)
}

for (t in list(c(3, 10), c(0, 25), c(25, 25), c(4060, 11284))) {
  add("prevalence", as.list(t), list(
    prevalence = c(t[1] / t[2], suppressWarnings(prop.test(t[1], t[2], correct = FALSE))$conf.int),
    exact = c(t[1] / t[2], binom.test(t[1], t[2])$conf.int)))
}
add("prevalence", list(60, 200), list(true_prevalence = limits(epi.prev(60, 200, 0.9, 0.95, "c-p", 1)$tp)),
    list(sensitivity = 0.9, specificity = 0.95))
add("incidence", list(100, c(20, 15, 10, 5, 1)), list(
  cumulative_incidence = c(0.51, binom.test(51, 100)$conf.int),
  rate = c(51 / 324.5, poisson.test(51, 324.5)$conf.int)))
add("incidence", list(200, list(18)), list(
  cumulative_incidence = c(18 / 210, binom.test(18, 210)$conf.int),
  rate = c(18 / 402, poisson.test(18, 402)$conf.int)), list(added = list(50), lost = list(30), period_length = 2))
add("mortality", list(400), list(
  mortality = c(30 / 400, binom.test(30, 400)$conf.int), case_fatality = c(12 / 48, binom.test(12, 48)$conf.int),
  disease_mortality = c(12 / 400, binom.test(12, 400)$conf.int),
  proportional_mortality = c(12 / 30, binom.test(12, 30)$conf.int)),
  list(deaths = 30, cases = 48, disease_deaths = 12))

names <- list(c("north", "south"), c("calves", "heifers", "cows"))
seen <- matrix(c(12, 30, 9, 0, 25, 14), 2, dimnames = names)
time <- matrix(c(310, 920.5, 450, 260, 1800, 700), 2, dimnames = names)
standard <- c(calves = 2, heifers = 3, cows = 5)
direct <- epi.directadj(seen, time, matrix(standard, 1))$adj.strata
expected <- sum(time[1, ] * colSums(seen) / colSums(time))
groups <- sapply(names[[1]], function(g) sapply(names[[2]], function(s) c(seen[g, s], time[g, s]),
                                                simplify = FALSE), simplify = FALSE)
add("standardise", list(groups), list(
  groups.0.direct = limits(direct[1, 4:6]), groups.1.direct = limits(direct[2, 4:6]),
  groups.0.smr = c(sum(seen[1, ]) / expected, poisson.test(sum(seen[1, ]), expected)$conf.int)),
  list(standard = as.list(standard), rates = TRUE))

rats <- data.frame(time = ceiling(rexp(90, 1 / rep(c(8, 12, 20), 30))), died = rbinom(90, 1, 0.75), group = 1:3)
curve <- function(d) list(d$time, d$died, 1 - d$died)
flat <- data.frame(time = 1:8, died = c(1, 1, 1, 1, 0, 1, 1, 0))
for (d in c(unname(split(rats, rats$group)), list(flat))) {
  fit <- survfit(Surv(time, died) ~ 1, d, conf.type = "log-log")
  inside <- which(fit$surv > 0 & fit$surv < 1)
  expect <- list(median = limits(quantile(fit, 0.5)))
  for (i in inside[c(1, 4, length(inside))]) for (part in c("survival", "lower", "upper")) {
    expect[[paste("points", i - 1, part, sep = ".")]] <- fit[[sub("survival", "surv", part)]][i]
  }
  add("kaplan_meier", curve(d), expect)
}
for (d in list(rats, rats[rats$group < 3, ])) {
  test <- survdiff(Surv(time, died) ~ group, d)
  add("log_rank", unname(lapply(split(d, d$group), curve)), list(statistic = test$chisq, df = length(test$n) - 1))
}

# Runge-Kutta in small steps, on the counts themselves.
for (start in list(c(199, 1), c(114, 3))) {
  slope <- function(y) c(-0.9 * y[1] * y[2] / 200, 0.9 * y[1] * y[2] / 200 - 0.25 * y[2])
  path <- matrix(start, 150001, 2, byrow = TRUE)
  h <- 0.002
  for (i in 1:150000) {
    y <- path[i, ]; k1 <- slope(y); k2 <- slope(y + h * k1 / 2); k3 <- slope(y + h * k2 / 2)
    path[i + 1, ] <- y + h * (k1 + 2 * k2 + 2 * k3 + slope(y + h * k3)) / 6
  }
  options <- list(infectious = start[2], duration = 20, step = 10)
  if (start[2] == 3) options <- c(options, immune = 7, vaccinated = 0.5, efficacy = 0.8)
  add("sir", list(200, 0.9, 0.25), list(
    course.1.susceptible = path[5001, 1], course.2.infectious = path[10001, 2], peak = max(path[, 2]),
    peak_time = (which.max(path[, 2]) - 1) * h, infected = sum(start) - path[150001, 1]), options, 2e-4)
}
s <- 60; infectious <- 2
for (i in 1:4) { infectious <- s * (1 - 0.97^infectious); s <- s - infectious }
dies_out <- uniroot(function(q) sum(dbinom(0:60, 60, 0.03) * q^(0:60)) - q, c(0, 0.99), tol = 1e-12)$root
add("reed_frost", list(100, 0.03), list(
  course.4.infectious = infectious, course.4.susceptible = s, epidemic_chance = 1 - dies_out^2),
  list(infectious = 2, immune = 18, vaccinated = 0.25))

for (t in list(c(0.3, 0.15, 0.95, 0.8), c(0.5, 0.75, 0.95, 0.9), c(0.02, 0.05, 0.99, 0.8))) {
  for (side in c("two.sided", "one.sided")) {
    n <- power.prop.test(p1 = t[1], p2 = t[2], sig.level = 1 - t[3], power = t[4], alternative = side,
                         tol = 1e-10)$n
    add("two_proportions_size", as.list(t), list(needed = n), list(one_sided = side == "one.sided"))
    n <- power.t.test(delta = t[1], sd = 0.6, sig.level = 1 - t[3], power = t[4], alternative = side)$n
    add("two_means_size", list(t[1], 0.6, t[3], t[4]), list(needed = n, n_first = ceiling(n)),
        list(one_sided = side == "one.sided"), tolerance = 0.002)
  }
}
r <- epi.sscohortc(irexp1 = 0.3, irexp0 = 0.15, power = 0.8, r = 0.5, nfractional = TRUE)
add("two_proportions_size", list(0.3, 0.15), list(needed = r$n.exp1), list(ratio = 2))
power_of <- function(n) pt(qt(0.975, 4 * n - 2), 4 * n - 2, 5 / 8 / sqrt(4 / 3 / n), lower.tail = FALSE)
add("two_means_size", list(5, 8), list(needed = uniroot(function(n) power_of(n) - 0.8, c(2, 99))$root),
    list(ratio = 3), 0.002)
n <- epi.sssimpleestc(N = 1e12, xbar = 50, sigma = 8, epsilon = 2, error = "absolute", nfractional = TRUE)
add("mean_size", list(8, 2), list(needed = n))
for (t in list(c(3, 10000), c(30, 200), c(59, 60))) {
  most <- max(which(dhyper(0, 0:t[2], t[2]:0, t[1]) > 0.05)) - 1
  add("max_diseased", as.list(t), list(max_diseased = most))
}
add("max_diseased", list(60), list(max_prevalence = binom.test(0, 60, alternative = "less")$conf.int[2]))

lines <- sapply(cases, toJSON, auto_unbox = TRUE, digits = I(12), null = "null", na = "string")
writeLines(c("[", paste(lines, collapse = ",\n"), "]"), "tests/epi/from_r.json")
