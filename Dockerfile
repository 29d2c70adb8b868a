# docker build -t cauce .
# docker run --rm -v "$PWD:/work" --user "$(id -u)" cauce plan my-case
ARG PYTHON_IMAGE=python:3.11.7-slim-bookworm

FROM ${PYTHON_IMAGE} AS build
COPY . /source
RUN python -m venv /opt/cauce \
    && /opt/cauce/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM ${PYTHON_IMAGE}
COPY --from=build /opt/cauce /opt/cauce
RUN useradd --create-home --uid 1000 planner && install -d -o planner /work /var/lib/prefect
ENV PATH=/opt/cauce/bin:$PATH \
    PREFECT_HOME=/tmp/prefect \
    DO_NOT_TRACK=1 \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    GX_ANALYTICS_ENABLED=false
USER planner
WORKDIR /work
ENTRYPOINT ["cauce"]
CMD ["--help"]
