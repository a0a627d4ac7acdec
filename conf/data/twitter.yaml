name: twitter
kind: documents
path: null # A Word Mover's Distance .mat file, or labelled text as TSV, CSV or Excel. null: TWITTER.
vectors: null # A word2vec, GloVe or .vec file. null: the one in twitter/ of the data directory.
encoder: null # A Hugging Face model that gives the vectors instead.
# For labelled text; null is found from the file.
label_column: null
text_column: null
header: null
delimiter: null
encoding: null
sheet: null

file: all_twitter_by_line.txt
url: https://raw.githubusercontent.com/mkusner/wmd/8522da3231cacbe91f94bad95651372bdf03762c/all_twitter_by_line.txt
checksum: sha256:fede45a913a2ab6e6035428c37b88c7bbfe454275cc4b439997fa86f370a4623
