name: dotmark
kind: grids
path: null # A zip or a folder that holds Data/<class>/data<size>_<number>.csv.
url: https://raw.githubusercontent.com/Optimal-Transport/Code/a46ef65e6aecaebbe738cc9d9a9befb731cebc66/DOTmark
optima_url: https://raw.githubusercontent.com/INFORMSJoC/2024.0642/e2b34384cda1fd2109bdc3dff9b7862eb21a5786/results/iio_solves_dotmark.csv
optima_checksum: sha256:4059b51c9960031da0d6e431bb8704b57a63de754b9b6487cea1a7a08f8995f4
