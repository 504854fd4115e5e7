# The job as an R script: read, draw by province, write one sheet.
# Rscript draw.R REGISTER.xlsx OUT.xlsx     (needs readxl, sampling, openxlsx)
paths <- commandArgs(trailingOnly = TRUE)
register <- as.data.frame(readxl::read_excel(paths[1]))
register <- register[order(register$province), ]
herds <- rle(register$province)$lengths
base <- (qnorm(0.995) * 0.5 / 0.1)^2
chosen <- sampling::strata(register, "province", ceiling(base / (1 + base / herds)), "srswor")
sample <- sampling::getdata(register, chosen)
infected <- pmax(1, round(0.2 * sample$size))
sample$animals <- pmin(sample$size, ceiling((1 - 0.01^(1 / infected)) * (sample$size - (infected - 1) / 2)))
openxlsx::write.xlsx(sample, paths[2])
