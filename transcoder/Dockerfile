# The context is the project's root, once it is built, or the installed package.
FROM node:24-bookworm-slim

RUN apt-get update \
  && apt-get install -y --no-install-recommends ffmpeg \
  && rm -rf /var/lib/apt/lists/*

WORKDIR /app
COPY dist/transcoder/package.json ./
RUN npm install --ignore-scripts --no-audit --no-fund --cache .cache && rm -rf .cache
COPY dist/transcoder/ ./

USER node
ENV HOST=0.0.0.0 PORT=8080
EXPOSE 8080
CMD ["node", "main.js"]
