"use strict";

require("./launch.js").launch("main");
