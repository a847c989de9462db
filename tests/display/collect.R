# Evaluates the scripts 0/script.R, 1/script.R, ... a statement at a time, and saves their results as JSON.

aov_rows <- function(table, stratum) {
  data.frame(stratum = sub("Error: ", "", stratum), source = trimws(rownames(table)), df = table$Df,
             ss = table$`Sum Sq`, F = if (is.null(table$`F value`)) NA else table$`F value`)
}

# By default lmer stops at about four digits, which is too few to tell whether two fits agree.
converged <- function(statement) {
  if (startsWith(deparse1(statement), "model <- lmer(")) {
    statement[[3]]$control <- quote(lmerControl("bobyqa", optCtrl = list(rhoend = 1e-11)))
  }
  statement
}

collect <- function(script) {
  found <- list(grids = list())
  place <- new.env()
  for (statement in parse(script)) {
    value <- eval(converged(statement), place)
    if (identical(value, place$model) && identical(class(value), "lm")) {
      found$components <- data.frame(grp = "Residual", vcov = sigma(value)^2)
    } else if (inherits(value, "summary.aovlist")) {
      found$aov <- do.call(rbind, Map(function(s, n) aov_rows(s[[1]], n), unname(value), names(value)))
    } else if (inherits(value, "summary.aov")) {
      found$aov <- aov_rows(value[[1]], "Within")
    } else if (startsWith(deparse1(statement), "anova(series")) {
      next  # tests/analysis/test_sphericity.py checks this table
    } else if (startsWith(deparse1(statement), "ranova(")) {
      found$random <- data.frame(term = rownames(value), lrt = value$LRT, p = value$`Pr(>Chisq)`)[-1, ]
    } else if (startsWith(deparse1(statement), "anova(without")) {
      found$type_two <- rbind(found$type_two, data.frame(F = value$F[2], df1 = value$Df[2], df2 = value$Res.Df[3]))
    } else if (startsWith(deparse1(statement), "anova(model, type = 2")) {
      found$type_two <- data.frame(F = value$`F value`, df1 = value$NumDF, df2 = value$DenDF)
    } else if (inherits(value, "anova")) {
      mixed <- !is.null(value$NumDF)
      found$tests <- data.frame(source = rownames(value), F = value$`F value`,
                                df1 = if (mixed) value$NumDF else value$Df,
                                df2 = if (mixed) value$DenDF else df.residual(place$model))
      # For a lone factor lmerTest uses type I contrasts. Ask also for those that it uses beside other terms.
      if (mixed && nrow(value) == 1 && value$NumDF > 1) {
        coding <- contr.sum(value$NumDF + 1)
        found$from_first <- lmerTest::contest(place$model, cbind(0, sweep(coding[-1, ], 2, coding[1, ])))$DenDF
      }
    } else if (inherits(value, "VarCorr.merMod")) {
      found$components <- as.data.frame(value)[c("grp", "vcov")]
    } else if (inherits(value, "emmGrid")) {
      found$grids <- c(found$grids, list(data.frame(summary(value), check.names = FALSE)))
    }
  }
  found
}

for (i in seq_len(as.integer(commandArgs(TRUE))) - 1) {
  home <- setwd(as.character(i))
  found <- tryCatch(collect("script.R"), error = function(e) list(error = conditionMessage(e)))
  setwd(home)
  jsonlite::write_json(found, paste0(i, ".json"), digits = NA, na = "null", auto_unbox = TRUE)
}
