title: Communicable diseases in Ontario, 1931
notation: {thousands: ","}
ignore: [1930—Total, 1929—Total]

tables:
  diseases:
    title: Cases and deaths by month
    heads:
      disease:
        values: [Smallpox, Scarlet Fever, Diphtheria, Measles, Whooping Cough, Typhoid Fever, Tuberculosis,
                 Poliomyelitis, Cerebro-Spinal Meningitis, Influenza, Acute Primary Pneumonia, Syphilis, Gonorrhoea,
                 Chancroid, Chickenpox, Encephalitis Lethargica, German Measles, Mumps, Septic Sore Throat]
    columns:
      month:
        text: true
        values: [January, February, March, April, May, June, July, August, September, October, November, December]
      cases: {across: true, decimals: 0}
      deaths: {across: true, decimals: 0}
    totals: [1931—Total]
