// A recorded run.

const views = new Views(JSON.parse(byId("data").textContent));
bindAddress(views.run, views.player, views.select);
