# docker build -t cauce .
# docker run --rm -v "$PWD:/work" --user "$(id -u)" cauce plan my-case
FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/cauce \
    && /opt/cauce/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim-bookworm
COPY --from=build /opt/cauce /opt/cauce
RUN useradd --create-home planner && install -d -o planner /work
ENV PATH=/opt/cauce/bin:$PATH PREFECT_HOME=/tmp/prefect
USER planner
WORKDIR /work
ENTRYPOINT ["cauce"]
CMD ["--help"]
