FROM python:3.11.14-slim-bookworm

COPY pyproject.toml constraints.txt README.md /source/
COPY l2v /source/l2v
COPY cli /source/cli
COPY cypher /source/cypher
RUN pip install --no-cache-dir --constraint /source/constraints.txt '/source[dask]' \
 && rm -r /source \
 && mkdir --mode 1777 /cache /files

ENV NUMBA_CACHE_DIR=/cache/numba MPLCONFIGDIR=/cache/matplotlib
USER 1000:1000
WORKDIR /files
ENTRYPOINT ["l2v"]
CMD ["--help"]
